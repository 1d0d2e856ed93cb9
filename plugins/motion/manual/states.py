"""What the planner can be doing, and the one table of what leads from which to which."""

from __future__ import annotations

from enum import StrEnum, auto


class Doing(StrEnum):
    REST = auto()
    JOG = auto()
    MOVE = auto()
    """A step, a go-to, or a move that a block asked for."""
    BRAKE = auto()
    LEAVE_PATH = auto()
    """The axes let go of a job's demands, and say where those are."""
    AWAIT_TOOL_OFF = auto()
    RETURN = auto()
    """On the way to the job's demands."""
    LIFT = auto()
    """Homing begins by taking the tool out of the work."""
    SEARCH = auto()
    """The axes that are lost find their switches."""
    PARK = auto()


BY_HAND = (Doing.JOG, Doing.MOVE)
TO_PATH = (Doing.LEAVE_PATH, Doing.AWAIT_TOOL_OFF, Doing.RETURN)
_ENDS = {Doing.REST, Doing.BRAKE}

FOLLOWS: dict[Doing, set[Doing]] = {
    Doing.REST: {Doing.REST, Doing.JOG, Doing.MOVE, Doing.LEAVE_PATH, Doing.LIFT},
    Doing.JOG: _ENDS,
    Doing.MOVE: _ENDS,
    Doing.BRAKE: _ENDS,
    Doing.LEAVE_PATH: {Doing.LEAVE_PATH, Doing.AWAIT_TOOL_OFF, Doing.RETURN, *_ENDS},
    Doing.AWAIT_TOOL_OFF: {Doing.LEAVE_PATH, *_ENDS},
    Doing.RETURN: {Doing.LEAVE_PATH, *_ENDS},
    Doing.LIFT: {Doing.SEARCH, *_ENDS},
    Doing.SEARCH: {Doing.PARK, *_ENDS},
    Doing.PARK: _ENDS,
}
