"""What the console shows of a wire machine."""

from softplc import Readout

DISPLAY = (
    Readout("Lean", "kinematics.angle_deg", 3),
    Readout("Tension", "tension.measured_n", 1, 25.0),
    Readout("Wire lag", "lag.lag_um", 1),
    Readout("Wire left", "spool.left_m", 0),
    Readout("Wire needed", "spool.needed_m", 0),
    Readout("Resistivity", "water.measured_ohm_cm", 0),
    Readout("Wire breaks", "wire.breaks", 0),
)
