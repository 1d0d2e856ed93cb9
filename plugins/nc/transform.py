"""Mirrors, scales and turns a job in X and Y, in that order."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from softplc import InputError, Origin

LEAST_SCALE, MOST_SCALE = 0.001, 1000.0
_QUARTER_TURNS = (1, 1j, -1, -1j)
_Where = TypeVar("_Where", complex, NDArray[np.complex128])


@dataclass(frozen=True)
class Transform:
    """False if it changes nothing."""

    rotate: float = 0.0
    """Degrees, counter-clockwise."""
    mirror: str = ""
    """The coordinate that changes its sign: x, y or none."""
    scale: float = 1.0

    @classmethod
    def of(cls, options: dict[str, Any]) -> Transform:
        given = cls(
            **{key: options[key] for key in ("rotate", "mirror", "scale") if key in options}
        )
        if not abs(given.rotate) <= 360:
            raise InputError(Origin("--rotate"), "give an angle from -360 to 360 degrees")
        if given.mirror not in ("", "x", "y"):
            raise InputError(Origin("--mirror"), "give x or y")
        if not LEAST_SCALE <= given.scale <= MOST_SCALE:
            raise InputError(
                Origin("--scale"), f"give a factor from {LEAST_SCALE:g} to {MOST_SCALE:g}"
            )
        return given

    def __bool__(self) -> bool:
        return self != Transform()

    def __str__(self) -> str:
        steps = (
            f"mirrored in {self.mirror.upper()}" * bool(self.mirror),
            f"scaled by {self.scale:g}" * (self.scale != 1),
            f"turned by {self.rotate:g} degrees" * bool(self.rotate),
        )
        return ", ".join(filter(None, steps))

    @property
    def hand(self) -> int:
        """-1 if it exchanges left and right."""
        return -1 if self.mirror else 1

    def __call__(self, points: _Where) -> _Where:
        """Where points go, about X0 Y0."""
        quarters, rest = divmod(self.rotate, 90)
        factor = self.scale * _QUARTER_TURNS[int(quarters) % 4] * cmath.rect(1, math.radians(rest))
        if self.mirror:
            points = points.conjugate() if self.mirror == "y" else -points.conjugate()
        return points * factor
