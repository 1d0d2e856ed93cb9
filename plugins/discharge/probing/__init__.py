"""Touch probing, and the set-up cycles that any tool can run."""

from .probe import Probe
from .routines import CycleError, Go, Order, Routine, Touch, Vector, beside_corner, unit_vector

__all__ = [
    "CycleError",
    "Go",
    "Order",
    "Probe",
    "Routine",
    "Touch",
    "Vector",
    "beside_corner",
    "unit_vector",
]
