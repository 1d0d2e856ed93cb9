"""The shapes of stock that can be clamped, each as a signed distance: negative in metal."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from pydantic import Field as Described
from pydantic import model_validator

from softplc import Schema

from ...discharge.plant import ClampedBlock
from .sheet import Field

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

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

    def outline(self) -> BaseGeometry:
        """The same shape as a polygon. A ring is given whole."""
        import shapely

        box = shapely.box(self.x[0], self.y[0], self.x[1], self.y[1])
        if self.shape in ("solid", "block"):
            return box
        disc = shapely.Point(self.centre).buffer(self.diameter_mm / 2, quad_segs=64)
        if self.shape == "ring":
            return disc
        return Workpiece().outline().difference(box if self.shape == "slot" else disc)


class DrilledBlock(Workpiece):
    """A clamped block in its own coordinates."""

    holes: list[tuple[float, float, float]]
    """The X, Y and radius of each."""

    def distance(self, x: Field, y: Field) -> Field:
        found = self.outside(x, y)
        for across, along, radius_mm in self.holes:
            found = np.maximum(found, radius_mm - np.hypot(x - across, y - along))
        return found

    def outline(self) -> BaseGeometry:
        import shapely

        holes = [shapely.Point(x, y).buffer(radius, quad_segs=64) for x, y, radius in self.holes]
        return super().outline().difference(shapely.union_all(holes))


class WireBlock(ClampedBlock):
    thickness_mm: float = Described(ge=0.001, le=2000)
    table_centre: Range = Described((0.0, 0.0), description="Of a C axis, in machine coordinates")

    def metal(self) -> DrilledBlock:
        width, length = self.size_mm
        holes = [(*hole.at, hole.diameter_mm / 2) for hole in self.holes]
        return DrilledBlock(shape="block", x=(0.0, width), y=(0.0, length), holes=holes)
