"""Every key and switch of the panel, with what the operator types before pressing it."""

import re

from softplc import Command


def _nothing(draw, owner):
    return {}


def _goal(draw, owner):
    """Mostly on or beside the block, and sometimes beyond the travel."""
    low, high = {"x": (-2, 9), "y": (-2, 7), "z": (-1, 3), "c": (-20, 20)}.get(owner[-1], (-1, 1))
    return {f"{owner}.goal": 5000.0 if draw.random() < 0.1 else draw.uniform(low, high)}


def _probe(draw, owner):
    x, y = draw.choice([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1)])
    sizes = {"span_mm": 2.0, "reach_mm": draw.choice([0.0, 2.0]), "block_x_mm": 10, "block_y_mm": 8}
    return {f"probe.{k}": v for k, v in (sizes | {"toward_x": x, "toward_y": y}).items()}


def _line(draw, owner):
    x, y = draw.uniform(-2, 9), draw.uniform(-2, 7)
    lines = [f"G90 G00 X{x:.3f} Y{y:.3f}", "G91 G01 X-0.3 F60", "G91 Y0.5", "G92 X0", "G55", "M99"]
    return {"mdi.text": draw.choice(lines)}


COMMANDS = {
    r"cmd\.(home|start|pause|stop|reset|go_start|start_here)": _nothing,
    r"axis\.\w\.jog_(plus|minus)": _nothing,
    r"axis\.\w\.step_(plus|minus)": lambda draw, axis: {f"{axis}.step": 10 ** -draw.randrange(4)},
    r"axis\.\w\.go": _goal,
    r"axis\.\w\.set_work": lambda draw, axis: {f"{axis}.work_value": draw.uniform(-1, 1)},
    r"axis\.c\.index": lambda draw, axis: {"axis.c.index_deg": draw.uniform(0, 20)},
    r"work\.(clear|set_found|mark|set_skew)": _nothing,
    r"points\.(store|go)": lambda draw, _: {"points.number": draw.randint(1, 2)},
    r"kinematics\.(trace_box|set_upright)": _nothing,
    r"planner\.work_removed|last_break\.go": _nothing,
    r"probe\.find_(edge|corner|slot|hole|outside|skew|face)": _probe,
    r"probe\.(square_wire|centre_ring)": _probe,
    r"mdi\.run": _line,
    r"wire\.(thread|cut)|(drum|feed|pump)\.(run|stop)|tank\.(fill|drain)": _nothing,
}
SWITCHES = {
    **{f"cmd.{name}": [True] for name in ("dry_run", "maintenance", "single_block", "block_skip")},
    "cmd.optional_stop": [False],
    "job.backwards": [True],
    "job.from_line": [1, 5, 999],
    "job.from_pass": [1, 2],
    "work.system": [55, 59],
    "work.rotation_deg": [-2.0, 90.0],
    "path.override_percent": [50.0, 80.0],
    # A greater trim of the pulse's energy rightly changes the size of the part.
    "generator.on_time_percent": [97.0],
    "generator.current_percent": [97.0],
    "generator.off_time_percent": [110.0, 150.0],
}


def commands_of(tags):
    return sorted(name for name, tag in tags.items() if isinstance(tag.declared, Command))


def writes(key, draw):
    """The tags that one use of a key writes. A key that is not listed here is a KeyError."""
    if key in SWITCHES:
        return {key: draw.choice(SWITCHES[key])}
    for pattern, typed in COMMANDS.items():
        if re.fullmatch(pattern, key):
            return typed(draw, key.rpartition(".")[0]) | {key: True}
    raise KeyError(f"{key} is not in the fault campaign; add it to campaign/keys.py")
