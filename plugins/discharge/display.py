"""The console's keys for the pulses, the set-up cycles and the pump."""

from softplc import Panel

_WAYS = {
    "X\u2212": (-1, 0),
    "X+": (1, 0),
    "Y\u2212": (0, -1),
    "Y+": (0, 1),
    "X\u2212 Y\u2212": (-1, -1),
    "X+ Y\u2212": (1, -1),
    "X\u2212 Y+": (-1, 1),
    "X+ Y+": (1, 1),
}

PANELS = (
    Panel(
        "Trims",
        {
            "On time": "generator.on_time_percent",
            "Off time": "generator.off_time_percent",
            "Current": "generator.current_percent",
            "At a limit": "generator.clipped",
        },
        page="run",
    ),
    Panel(
        "The way to the face or corner",
        {
            label: {"probe.toward_x": x, "probe.toward_y": y, "probe.toward_z": 0}
            for label, (x, y) in _WAYS.items()
        },
        "Find",
    ),
    Panel(
        "Find",
        {
            "Edge": "probe.find_edge",
            "Corner": "probe.find_corner",
            "Slot": "probe.find_slot",
            "Hole": "probe.find_hole",
            "Outside centre": "probe.find_outside",
            "Skew": "probe.find_skew",
        },
        "Find",
    ),
    Panel(
        "Found, in machine coordinates",
        {
            "X": "probe.found_x",
            "Y": "probe.found_y",
            "Z": "probe.found_z",
            "Skew": "probe.found_deg",
            "Size": "probe.size_mm",
            "Size Y": "probe.size_y_mm",
            "Found": "probe.found",
            "Marked": "work.marked",
        },
        "Find",
    ),
    Panel(
        "Use what was found",
        {
            "It is at X": "work.value_x",
            "It is at Y": "work.value_y",
            "It is at Z": "work.value_z",
            "Set work zero": "work.set_found",
            "Mark first point": "work.mark",
            "Set skew": "work.set_skew",
        },
        "Find",
    ),
    Panel(
        "Sizes",
        {
            "Stand-off": "probe.standoff_mm",
            "Corner reach": "probe.reach_mm",
            "Skew span": "probe.span_mm",
            "Clearance": "probe.clearance_mm",
            "Block X": "probe.block_x_mm",
            "Block Y": "probe.block_y_mm",
            "Give up after": "probe.max_travel_mm",
            "Seek feed": "probe.seek_mm_s",
        },
        "Find",
    ),
    Panel(
        "Pump",
        {"Run pump": "pump.run", "Stop pump": "pump.stop", "Pump on": "pump.pump_on"},
        "Fluid",
    ),
)
