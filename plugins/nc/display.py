"""The console's keys for turning, mirroring and scaling the loaded job."""

from softplc import Panel

DISPLAY = (
    Panel(
        "Change the loaded job: choose, then apply",
        {
            "No mirror": {"hmi.mirror": 0},
            "Mirror X": {"hmi.mirror": 1},
            "Mirror Y": {"hmi.mirror": 2},
            "Rotate": "hmi.rotate_deg",
            "Scale": "hmi.scale",
            "Apply": "hmi.transform",
            "In force": "hmi.transformed",
        },
        "Job",
    ),
)
