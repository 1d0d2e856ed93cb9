"""Mirrors, scales and turns a job in X and Y, in that order."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from softplc import InputError, Origin

from ...motion import Column, Placing, Toolpath
from .curves import Points, batches, points_in

LEAST_SCALE, MOST_SCALE = 0.001, 1000.0
_QUARTER_TURNS = (1, 1j, -1, -1j)
_Where = TypeVar("_Where", complex, Points)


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

    def apply(self, path: Toolpath, placing: Placing, file: str) -> None:
        """Changes a path in place, about the program's zero or else about its start."""
        pivot = 0j if placing.axes else complex(*path.poses[0, :2])
        if placing.zeros or (placing.others and pivot):
            raise InputError(
                Origin(file),
                f"the program has no one zero about which to be {self}; use the operator's "
                "work systems in place of G92 and 'work_offsets'",
            )
        for column in (Column.X, Column.TOP_X):
            for rows in batches(len(path.poses)):
                points, arcs = points_in(path.poses[rows], column), path.arcs[rows]
                points[:] = pivot + self(points - pivot)
                centres, curved = points_in(arcs, column), np.flatnonzero(arcs[:, column + 2])
                centres[curved] = pivot + self(centres[curved] - pivot)
                arcs[curved, column + 2] *= self.hand
        for words in path.words:
            if "offset_mm" in words:
                words["offset_mm"] = words["offset_mm"] * self.hand + 0.0
        if self.rotate and {"x", "y"} & set(placing.axes):
            placing.axes = "xy" + placing.axes.lstrip("xy")
