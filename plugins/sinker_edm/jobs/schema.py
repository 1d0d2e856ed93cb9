"""What a cavity job says."""

from __future__ import annotations

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from softplc import Schema

from ..figures import Shape
from ..flushing import Mode

MAX_HOLES = 2500
Size = Annotated[float, Field(ge=0.1, le=1000)]
Distance = Annotated[float, Field(ge=-5000, le=5000)]
Error = Annotated[float, Field(ge=-0.8, le=0.8)]
Edge = Literal["low", "high", "centre"]


class Holes(Schema):
    columns: int = Field(1, ge=1, le=MAX_HOLES, description="Along X")
    rows: int = Field(1, ge=1, le=MAX_HOLES, description="Along Y")
    first_mm: tuple[Distance, Distance] = Field((0, 0), description="The first hole's centre")
    pitch_mm: tuple[Distance, Distance] = Field((0, 0), description="Along X and Y")
    added_depth_per_row_mm: float = Field(0, ge=0, le=5, description="Beyond the planned wear")
    index_deg: float = Field(0, ge=-360, le=360, description="C turns this far for each hole")

    @model_validator(mode="after")
    def _apart(self) -> Self:
        if self.columns * self.rows > MAX_HOLES:
            raise ValueError(f"a job is limited to {MAX_HOLES} holes; split it")
        stacked = (self.columns > 1 and not self.pitch_mm[0]) or (
            self.rows > 1 and not self.pitch_mm[1]
        )
        if stacked and not self.index_deg:
            raise ValueError("the holes would fall on one another; give 'pitch_mm' as [x, y]")
        return self


class TouchOff(Schema):
    """The top face is always touched. The electrode starts above the middle of the block."""

    x: Edge | None = Field(None, description="The edge, or the centre, that is X0")
    y: Edge | None = Field(None, description="The edge, or the centre, that is Y0")
    block_mm: tuple[Size, Size] | None = Field(None, description="The workpiece, along X and Y")
    simulated_error_mm: tuple[Error, Error, Error] = Field(
        (0, 0, 0), description="How far off the simulated operator leaves the electrode"
    )

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if (self.x or self.y) and not self.block_mm:
            raise ValueError("give 'block_mm' as [x, y], so that the electrode can go round it")
        return self


class CavityJob(Schema):
    electrode: str = Field("copper", max_length=60, description="Its material")
    workpiece: str = Field("steel", max_length=60, description="Its material")
    size_mm: tuple[Size, Size] | None = Field(None, description="A rectangular cavity, finished")
    diameter_mm: Size | None = Field(None, description="A round cavity, finished")
    area_mm2: float | None = Field(None, ge=0.01, le=1e6, description="Taken as round")
    depth_mm: float = Field(ge=0.01, le=2000, description="Of the finished floor")
    undersize_mm: float = Field(gt=0, le=50, description="Of the electrode, on each side")
    ra_um: float = Field(gt=0, le=100, description="The roughness wanted")
    orbit: Shape | Literal["none"] | None = Field(None, description="Else circle or square")
    orbit_servo: Literal["radius", "free"] = "radius"
    polarity: Literal["positive", "negative"] | None = Field(None, description="For every stage")
    flushing: Mode | None = None
    jumps: Literal["off", "normal", "fast"] = "normal"
    holes: Holes = Field(default_factory=Holes.model_construct)
    touch_off: TouchOff | None = None

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if [self.size_mm, self.diameter_mm, self.area_mm2].count(None) != 2:
            raise ValueError("give one of 'size_mm', 'diameter_mm' and 'area_mm2'")
        return self

    @property
    def finished_mm(self) -> tuple[float, float]:
        across = self.diameter_mm or math.sqrt(4 * (self.area_mm2 or 0) / math.pi)
        return self.size_mm or (across, across)

    @property
    def electrode_mm(self) -> tuple[float, float]:
        width, length = self.finished_mm
        return width - 2 * self.undersize_mm, length - 2 * self.undersize_mm

    @property
    def floor_mm2(self) -> float:
        return math.prod(self.finished_mm) * (1 if self.size_mm else math.pi / 4)

    @property
    def perimeter_mm(self) -> float:
        return sum(self.finished_mm) * (2 if self.size_mm else math.pi / 2)

    @property
    def shape(self) -> str:
        return self.orbit or ("square" if self.size_mm else "circle")
