"""Axes and the reversible path follower. Other plugins may use what is exported here."""

from .axis import Axis
from .kinematics import Kinematics
from .operation import Operation
from .pools import (
    ACTION_DONE,
    AXES_FIRST,
    FEED,
    FEED_LIMIT,
    IN_STEP,
    JOG,
    MANUAL_MOTION,
    RECALL,
    SHIFT_C,
    SHIFT_U,
    SHIFT_V,
    SHIFT_X,
    SHIFT_Y,
    SHIFT_Z,
    TURNING,
    UNLIMITED_MM_S,
)
from .process import Process
from .ramps import approach_speed, ramp_speed
from .toolpath import Column, Floats, Kind, PathBuilder, Placing, Toolpath
from .work.frame import Frame

__all__ = [
    "ACTION_DONE",
    "AXES_FIRST",
    "FEED",
    "FEED_LIMIT",
    "IN_STEP",
    "JOG",
    "MANUAL_MOTION",
    "RECALL",
    "SHIFT_C",
    "SHIFT_U",
    "SHIFT_V",
    "SHIFT_X",
    "SHIFT_Y",
    "SHIFT_Z",
    "TURNING",
    "UNLIMITED_MM_S",
    "Axis",
    "Column",
    "Floats",
    "Frame",
    "Kind",
    "Kinematics",
    "Operation",
    "PathBuilder",
    "Placing",
    "Process",
    "Toolpath",
    "approach_speed",
    "ramp_speed",
]
