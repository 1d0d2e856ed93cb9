"""The keys of a `cycle: drawing` job."""

from typing import Annotated, Literal

from pydantic import Field

from softplc import Schema

from ..settings import MAX_OFFSET_MM, MAX_THICKNESS_MM

Coordinate = Annotated[float, Field(ge=-1e6, le=1e6)]


class Pass(Schema):
    condition: str | None = Field(None, description="By default the machine's, or --condition")
    offset_mm: float | None = Field(
        None, ge=0, le=MAX_OFFSET_MM, description="By default the wire's radius and the gap"
    )


class Drawing(Schema):
    drawing: str = Field(description="A DXF file in the job's folder")
    layers: list[str] = Field([], description="Only these are cut; by default all that show")
    units: Literal["mm", "cm", "m", "inch"] | None = Field(None, description="Overrides the file's")
    gap_mm: float = Field(0.02, gt=0, le=1, description="Ends this close are joined")
    thickness_mm: float | None = Field(None, ge=0.001, le=MAX_THICKNESS_MM)
    make: Literal["punch", "die"] = Field(
        "punch", description="A punch is the drawn shape; a die is the plate round it"
    )
    clearance_mm: float = Field(0, ge=0, le=5, description="Taken off what is made, per side")
    direction: Literal["ccw", "cw"] = Field("ccw", description="Of each contour's first pass")
    start_holes_mm: list[tuple[Coordinate, Coordinate]] = Field([], max_length=10_000)
    lead_mm: float = Field(2, gt=0, le=1000, description="For contours without a start hole")
    passes: list[Pass] = Field([Pass()], min_length=1, max_length=16)
    tab_mm: float = Field(0, ge=0, le=1000, description="Left uncut, to hold the part or slug")
    cut_off: bool = Field(True, description="Stop, then cut the tab")
    taper_deg: float = Field(0, ge=-45, le=45, description="Positive: larger at the top")
