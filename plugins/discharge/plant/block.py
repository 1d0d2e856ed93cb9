"""A block that is clamped at a known place on the table, whatever job is loaded."""

from __future__ import annotations

import cmath
import math
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from softplc import Schema

COLLISION_MM = 0.03
"""A touch presses less far than this, and the machine springs back."""
MAX_HOLES = 50
METAL = "#8d99a6"

Place = Annotated[float, Field(ge=-10_000, le=10_000)]
Length = Annotated[float, Field(ge=0.01, le=10_000)]


class Hole(Schema):
    at: tuple[Place, Place] = Field(description="Its centre, in the block's coordinates")
    diameter_mm: Length


class ClampedBlock(Schema):
    """Its own coordinates run along its edges, from its front left corner."""

    at: tuple[Place, Place] = Field(description="Its front left corner, in machine coordinates")
    size_mm: tuple[Length, Length] = Field(description="Along its own X and Y")
    angle_deg: float = Field(0.0, ge=-180, le=180, description="Counter-clockwise about `at`")
    holes: list[Hole] = Field([], max_length=MAX_HOLES, description="Drilled right through")

    @model_validator(mode="after")
    def _holes_are_in_it(self) -> Self:
        for hole in self.holes:
            if not all(0 <= at <= size for at, size in zip(hole.at, self.size_mm, strict=True)):
                raise ValueError(
                    f"the hole at {list(hole.at)} is off the block; measure it from the block's "
                    "front left corner"
                )
        return self

    @property
    def turn(self) -> complex:
        """Its X axis, as a unit vector of the machine's."""
        return cmath.rect(1, math.radians(self.angle_deg))

    def locate(self, point: complex) -> complex:
        """A point of the machine's, in the block's coordinates."""
        return (point - complex(*self.at)) / self.turn

    def draw(self, axes: Any) -> Any:
        """Draws it on the table. Returns the transform for drawing in its own coordinates."""
        from matplotlib.patches import Circle, Rectangle
        from matplotlib.transforms import Affine2D

        own = Affine2D().rotate_deg(self.angle_deg).translate(*self.at) + axes.transData
        axes.add_patch(Rectangle((0, 0), *self.size_mm, color=METAL, lw=0, transform=own))
        for hole in self.holes:
            axes.add_patch(Circle(hole.at, hole.diameter_mm / 2, fc="white", transform=own))
        axes.plot(*self.at, "k+")
        axes.set(xlabel="Machine X, mm", ylabel="Machine Y, mm")
        axes.set_aspect("equal", adjustable="datalim")
        return own
