"""What the console shows of the path, the moves by hand and the work systems."""

from softplc import Panel, Plot, Readout

from .outline import outline, table_travel

_PLACED = "xyzc"
_ALL = "xyzuvc"


def _for_axes(letters: str, controls: dict[str, str]) -> dict[str, str]:
    """`{}` in a label stands for the axis's letter."""
    return {
        label.format(letter.upper()): f"axis.{letter}.{key}"
        for letter in letters
        for label, key in controls.items()
    }


def _zero(letters: str) -> dict[str, float]:
    writes = {"work_value": 0.0, "set_work": True}
    return {f"axis.{n}.{key}": value for n in letters for key, value in writes.items()}


DISPLAY = (
    Plot(
        "Path",
        {"Bottom": ("path.x", "path.y"), "Top": ("path.top_x", "path.top_y")},
        outline,
        placed_by=("kinematics.placed_x", "kinematics.placed_y", "kinematics.placed_deg"),
        tool=("axis.x.position", "axis.y.position"),
        zero=("work.zero_x", "work.zero_y", "work.defined"),
        travel=table_travel,
        captions=("kinematics.placement", "hmi.transformed"),
    ),
    Readout("Line", "path.line", 0),
    Readout("Feed", "path.speed_mm_s", 4),
    Panel(
        "Run",
        {
            "Single block": "cmd.single_block",
            "Optional stop": "cmd.optional_stop",
            "Block skip": "cmd.block_skip",
            "Backwards": "job.backwards",
            "From line": "job.from_line",
            "From pass": "job.from_pass",
        },
        page="run",
    ),
    Panel(
        "Start point",
        {"Go to start": "cmd.go_start", "Start here": "cmd.start_here"},
        page="run",
    ),
    Panel("Go to a work coordinate", _for_axes(_ALL, {"{}": "goal", "Go {}": "go"}), "Go to"),
    Panel(
        "Stored points, in machine coordinates",
        {
            "Point": "points.number",
            "Stored": "points.stored",
            "Store here": "points.store",
            "Go to point": "points.go",
            "X": "points.x",
            "Y": "points.y",
            "Z": "points.z",
            "C": "points.c",
        },
        "Go to",
    ),
    Panel(
        "Feeds",
        {"Go to": "planner.speed_mm_s", **_for_axes(_ALL, {"Jog {}": "jog_speed"})},
        "Go to",
    ),
    Panel(
        "Work system",
        {
            **{f"G{number}": {"work.system": number} for number in range(54, 60)},
            "Turn": "work.rotation_deg",
            "Work zero set": "work.defined",
        },
        "Zero",
    ),
    Panel(
        "Work zero here",
        {
            **{f"Zero {' '.join(n.upper())}": _zero(n) for n in ("xy", *_PLACED)},
            "Clear work zero": "work.clear",
        },
        "Zero",
    ),
    Panel(
        "This place is",
        _for_axes(_PLACED, {"{}": "work_value", "Set {}": "set_work"}),
        "Zero",
    ),
    Panel(
        "Start point and room",
        {
            "Go to start": "cmd.go_start",
            "Start here": "cmd.start_here",
            "Trace the box": "kinematics.trace_box",
            "Work removed": "planner.work_removed",
            "Placement": "kinematics.placement",
            "Does not fit": "kinematics.misfit",
        },
        "Job",
    ),
    Panel(
        "After a new workpiece, tell the controller",
        {"Work removed": "planner.work_removed"},
        page="practice",
    ),
)
