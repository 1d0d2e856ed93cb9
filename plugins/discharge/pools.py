"""The pools and permits through which other blocks act on the generator and the gap servo."""

from softplc import Permit, Pool

DISCHARGE = Permit("discharge", doc="While it is withheld, the generator is off and the cut waits")

CURRENT_SCALE = Pool(
    "current_scale", min, 1.0, doc="Multiplies the condition's peak current, to lower it"
)
OFF_TIME_SCALE = Pool(
    "off_time_scale", max, 1.0, doc="Multiplies the condition's off time, to lengthen it"
)
REFERENCE_SHIFT = Pool(
    "reference_shift",
    sum,
    0.0,
    doc="Is added to the openness that the gap servo holds. Above 0 it widens the gap",
)
