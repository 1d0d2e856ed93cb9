"""Set-up cycles with the wire, and the ring cycle."""

from .codes import CODES
from .jobs import JOBS
from .ring import RING

CYCLES = (*CODES, *JOBS, RING)

__all__ = ["CYCLES"]
