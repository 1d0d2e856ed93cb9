"""What die sinking and wire cutting share. Other plugins may use what is exported here."""

from .auxiliary import Auxiliary
from .pools import CURRENT_SCALE, DISCHARGE, OFF_TIME_SCALE, REFERENCE_SHIFT
from .probing import (
    CycleError,
    Go,
    Order,
    Probe,
    Routine,
    Touch,
    Vector,
    beside_corner,
    unit_vector,
)
from .servo import GapServo
from .stall import ProgressGuard
from .technology import Condition, Technology, conditions_of

__all__ = [
    "CURRENT_SCALE",
    "DISCHARGE",
    "OFF_TIME_SCALE",
    "REFERENCE_SHIFT",
    "Auxiliary",
    "Condition",
    "CycleError",
    "GapServo",
    "Go",
    "Order",
    "Probe",
    "ProgressGuard",
    "Routine",
    "Technology",
    "Touch",
    "Vector",
    "beside_corner",
    "conditions_of",
    "unit_vector",
]
