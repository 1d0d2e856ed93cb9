"""The shapes of stock that can be clamped, each as a signed distance: negative in metal."""

from __future__ import annotations

from typing import Literal, Self

import numpy as np
from pydantic import Field as Described
from pydantic import model_validator

from softplc import Schema

from .sheet import Field

Range = tuple[float, float]
_NEEDS = {"hole": ("diameter_mm",), "ring": ("diameter_mm", "wall_mm")}


class Box(Schema):
    x: Range = Described((-1e6, 1e6), description="From and to; endless if not given")
    y: Range = (-1e6, 1e6)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.x[0] >= self.x[1] or self.y[0] >= self.y[1]:
            raise ValueError("give 'x' and 'y' as [low, high]")
        return self

    def outside(self, x: Field, y: Field) -> Field:
        across = np.maximum(self.x[0] - x, x - self.x[1])
        along = np.maximum(self.y[0] - y, y - self.y[1])
        beyond: Field = np.hypot(np.maximum(across, 0), np.maximum(along, 0))
        return beyond + np.minimum(np.maximum(across, along), 0)


class Boss(Box):
    """A part of the stock that stands higher than the rest."""

    height_mm: float = Described(gt=0, le=2000, description="Above the top face")


class Workpiece(Box):
    shape: Literal["solid", "block", "slot", "hole", "ring"] = "solid"
    centre: Range = (0.0, 0.0)
    diameter_mm: float = Described(0, ge=0, le=10_000, description="A hole's, or a ring's outer")
    wall_mm: float = Described(0, ge=0, le=5000)
    boss: Boss | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in _NEEDS.get(self.shape, ()):
            if not getattr(self, key):
                raise ValueError(f"a {self.shape} needs '{key}'")
        return self

    def distance(self, x: Field, y: Field) -> Field:
        if self.shape in ("solid", "block"):
            return self.outside(x, y)
        if self.shape == "slot":
            return -self.outside(x, y)
        beyond: Field = np.hypot(x - self.centre[0], y - self.centre[1]) - self.diameter_mm / 2
        return -beyond if self.shape == "hole" else np.maximum(beyond, -beyond - self.wall_mm)
