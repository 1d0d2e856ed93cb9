"""From work coordinates to machine coordinates, and back."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..toolpath import TOP_X, Floats, X

PLACED = "xyzc"
"""The axes that have work coordinates. U and V have none: their zero is upright."""


def heading(turn_deg: float) -> complex:
    """Multiplying a point x + iy by this turns it counter-clockwise."""
    return cmath.rect(1.0, math.radians(turn_deg))


def turned(poses: Floats, turn_deg: float) -> Floats:
    """A toolpath's poses, turned about its zero."""
    poses = poses.copy()
    for column in (X, TOP_X):
        flat = (poses[:, column] + 1j * poses[:, column + 1]) * heading(turn_deg)
        poses[:, column], poses[:, column + 1] = flat.real, flat.imag
    return poses


class Frame(NamedTuple):
    """A zero in machine coordinates, and a turn about it."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    c: float = 0.0
    turn_deg: float = 0.0

    @classmethod
    def of(cls, systems: Mapping[str, Any], number: int) -> Frame:
        """One of `work.systems`. It is the machine's own until a zero is set."""
        return cls(*systems.get(str(number), {}).get("frame", ()))

    def to_machine(self, place: Sequence[float]) -> list[float]:
        """Places are X, Y, Z and C."""
        x, y, z, c = place
        flat = complex(x, y) * heading(self.turn_deg)
        return [self.x + flat.real, self.y + flat.imag, self.z + z, self.c + c]

    def to_work(self, place: Sequence[float]) -> list[float]:
        x, y, z, c = place
        flat = complex(x - self.x, y - self.y) / heading(self.turn_deg)
        return [flat.real, flat.imag, z - self.z, c - self.c]
