"""The console's keys for the electrode and the tank."""

from softplc import Panel

PANELS = (
    Panel("Find", {"Top face": "probe.find_face"}, "Find"),
    Panel(
        "Electrode",
        {"Diameter": "probe.tool_diameter_mm", "X": "probe.tool_x_mm", "Y": "probe.tool_y_mm"},
        "Find",
    ),
    Panel("Dry run", {"Height": "dry_run_lift.height_mm"}, "Job"),
    Panel(
        "Tank",
        {
            "Fill": "tank.fill",
            "Drain": "tank.drain",
            "Filling": "tank.fill_valve",
            "Draining": "tank.drain_valve",
            "Drain after job": "tank.drain_after_job",
            "Submerged": "tank.submerged",
        },
        "Fluid",
    ),
)
