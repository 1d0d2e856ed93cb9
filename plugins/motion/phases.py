"""What the follower can be doing, and the one table of what leads from which to which."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import NamedTuple


class Phase(StrEnum):
    """Saved jobs hold these names, so a change of one needs `Follower.upgrade_saved`."""

    IDLE = auto()
    """No program is under way."""
    CUTTING = auto()
    """On a leg whose feed the process sets."""
    MOVING = auto()
    """On a leg with the process off: a rapid, an idle feed, or any move of a dry run."""
    AT_ACTION = auto()
    AT_END = auto()
    RETURNING = auto()
    """A dry run is over, and the axes are being taken back to its start point."""
    RECALLING = auto()
    """Going back along the path to the entry of the cut."""
    AT_ENTRY = auto()
    RETRACING = auto()
    """Going forward again along what was cut, with the process off."""
    LOCATING = auto()
    """After a restart, the axes may stand a little way from the place that was saved."""


class Trigger(StrEnum):
    CUT = auto()
    """The tool has reached a leg to be cut, or is back on it. The next three are the same."""
    MOVE = auto()
    ACTION = auto()
    END = auto()
    RECALL = auto()
    """A block wants the tool at the entry, and it is not there."""
    ARRIVE = auto()
    RELEASE = auto()
    """No block wants the tool at the entry any longer."""
    APPROACH = auto()
    """The job begins in the middle of a cut, which the tool must follow to get there."""
    OVERRUN = auto()
    """The tool stands beyond what it has cut, and must go back to the front."""
    RETURN = auto()
    HOME = auto()
    RESTART = auto()
    CLEAR = auto()
    """The job is over, or another begins."""


_TO_LEG = {
    Trigger.CUT: Phase.CUTTING,
    Trigger.MOVE: Phase.MOVING,
    Trigger.ACTION: Phase.AT_ACTION,
    Trigger.END: Phase.AT_END,
}
_TO_RECALL = {
    Trigger.RECALL: Phase.RECALLING,
    Trigger.ARRIVE: Phase.AT_ENTRY,
    Trigger.RELEASE: Phase.RETRACING,
}
# Homing takes the tool out of the cut, and the only way back in is by its entry.
_INTERRUPTIONS = {
    Trigger.HOME: Phase.RETRACING,
    Trigger.RESTART: Phase.LOCATING,
    Trigger.CLEAR: Phase.IDLE,
}
_FROM_LEG = {
    **_TO_LEG,
    Trigger.RECALL: Phase.RECALLING,
    Trigger.APPROACH: Phase.RETRACING,
    **_INTERRUPTIONS,
}

TRANSITIONS: dict[Phase, dict[Trigger, Phase]] = {
    Phase.IDLE: {**_TO_LEG, Trigger.CLEAR: Phase.IDLE},
    Phase.CUTTING: {**_FROM_LEG, Trigger.OVERRUN: Phase.RETRACING},
    Phase.MOVING: _FROM_LEG,
    Phase.AT_ACTION: _FROM_LEG,
    Phase.AT_END: {
        Trigger.RECALL: Phase.RECALLING,
        Trigger.RETURN: Phase.RETURNING,
        **_INTERRUPTIONS,
    },
    Phase.RETURNING: {
        **dict.fromkeys((Trigger.RECALL, Trigger.HOME, Trigger.RESTART), Phase.RETURNING),
        Trigger.CLEAR: Phase.IDLE,
    },
    Phase.RECALLING: {**_TO_RECALL, **_INTERRUPTIONS},
    Phase.AT_ENTRY: {**_TO_RECALL, **_INTERRUPTIONS},
    Phase.RETRACING: {**_TO_LEG, **_TO_RECALL, **_INTERRUPTIONS},
    Phase.LOCATING: {**_TO_LEG, **_TO_RECALL, **_INTERRUPTIONS, Trigger.OVERRUN: Phase.RETRACING},
}


class Tags(NamedTuple):
    """What other blocks see of a phase."""

    cutting: bool = False
    retracing: bool = False
    at_entry: bool = False


TAGS: dict[Phase, Tags] = {
    Phase.IDLE: Tags(),
    Phase.CUTTING: Tags(cutting=True),
    Phase.MOVING: Tags(),
    Phase.AT_ACTION: Tags(),
    Phase.AT_END: Tags(),
    Phase.RETURNING: Tags(),
    Phase.RECALLING: Tags(retracing=True),
    Phase.AT_ENTRY: Tags(retracing=True, at_entry=True),
    Phase.RETRACING: Tags(retracing=True),
}
"""A phase that is not listed keeps the tags of the one that it interrupts."""
