"""Axes and the reversible path follower. Other plugins may use what is exported here."""

from .axis import Axis
from .kinematics import Kinematics
from .operation import Operation
from .toolpath import Kind, PathBuilder, Toolpath

__all__ = ["Axis", "Kind", "Kinematics", "Operation", "PathBuilder", "Toolpath"]
