"""The modal groups: what a code chooses stays in force until another of its group replaces it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum


class Motion(IntEnum):
    """Numbered as G00 to G03 are."""

    RAPID = 0
    LINE = 1
    CLOCKWISE = 2
    COUNTER_CLOCKWISE = 3


class Side(IntEnum):
    """Of the direction of travel, before any mirror."""

    RIGHT = -1
    OFF = 0
    LEFT = 1


ARCS = (Motion.CLOCKWISE, Motion.COUNTER_CLOCKWISE)


@dataclass(slots=True)
class Modal:
    """One for each program, shared by the parts that read it."""

    absolute_centres: bool
    four_axes: bool
    """U and V may move."""
    motion: Motion | None = None
    inches: bool = False
    incremental: bool = False
    system: str = "G54"
    offset: Side = Side.OFF
    taper: Side = Side.OFF
