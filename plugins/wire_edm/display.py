"""What the console shows of a wire machine."""

from softplc import Panel, Readout

DISPLAY = (
    Readout("Lean", "kinematics.angle_deg", 3),
    Readout("Tension", "tension.measured_n", 1, 25.0),
    Readout("Wire lag", "lag.lag_um", 1),
    Readout("Wire left", "spool.left_m", 0),
    Readout("Wire needed", "spool.needed_m", 0),
    Readout("Resistivity", "water.measured_ohm_cm", 0),
    Readout("Wire breaks", "wire.breaks", 0),
    Panel(
        "Wire",
        {
            "Thread wire": "wire.thread",
            "Cut wire": "wire.cut",
            "Threaded": "wire.whole",
            "In a kerf": "planner.in_kerf",
            "Run wire": "feed.run",
            "Stop wire": "feed.stop",
            "Run drum": "drum.run",
            "Stop drum": "drum.stop",
            "Wire runs": "feed.run_by_key",
            "Drum runs": "drum.run_by_key",
            "Thread it now": "wire.thread_lamp",
            "Take it off now": "wire.unthread_lamp",
        },
        "Wire",
    ),
    Panel(
        "Last break, in machine coordinates",
        {
            "X": "last_break.x",
            "Y": "last_break.y",
            "Known": "last_break.known",
            "Go to break": "last_break.go",
        },
        "Wire",
    ),
    Panel(
        "Upright",
        {
            "Square wire": "probe.square_wire",
            "It is upright now": "kinematics.set_upright",
            "Lean": "kinematics.angle_deg",
            "Diameter": "probe.tool_diameter_mm",
        },
        "Wire",
    ),
)
