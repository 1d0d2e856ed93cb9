"""The set-up cycles as YAML jobs of their own."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any, Literal

from pydantic import Field

from softplc import InputError, Schema

from ...motion import PathBuilder, Toolpath
from ..extensions import Cycle
from ..job import Job
from .codes import CLEARANCE_MM, MAX_BLOCK_MM, MAX_MM, MIN_CLEARANCE_MM, STANDOFF_MM, can_find

_FAR_MM = 1000.0
_BELOW_TOP_MM = 1.0
_ORDERED = {"reach_mm", "standoff_mm", "span_mm", "block_mm", "clearance_mm", "depth_mm"}

ToolSize = Annotated[float, Field(ge=0.05, le=1000)]
BlockSize = Annotated[float, Field(ge=1, le=MAX_BLOCK_MM)]
Standoff = Annotated[
    float, Field(ge=0.5, le=MAX_MM, description="The tool's centre ends this far from the face")
]


class Search(Schema):
    distance_mm: float = Field(
        2.0, ge=0.5, le=100, description="Where the simulated machine finds the metal"
    )
    electrode_mm: ToolSize | tuple[ToolSize, ToolSize] | None = Field(
        None, description="A sinker's tool: its diameter, or its size along X and Y"
    )


class Slot(Search):
    toward: Literal["+x", "-x", "+y", "-y"] = Field("+x", description="The way to the face")


class Edge(Search):
    toward: Literal["+x", "-x", "+y", "-y", "-z"] = Field("+x", description="The way to the face")
    standoff_mm: Standoff = STANDOFF_MM


class Skew(Slot):
    span_mm: float = Field(
        ge=-MAX_BLOCK_MM, le=MAX_BLOCK_MM, description="Along the face, to the second touch"
    )
    standoff_mm: Standoff = STANDOFF_MM


class Outside(Slot):
    block_mm: tuple[BlockSize, BlockSize] = Field(description="Its rough size along X and Y")
    clearance_mm: float = Field(
        CLEARANCE_MM, ge=MIN_CLEARANCE_MM, le=MAX_MM, description="Kept from the block on the way"
    )
    depth_mm: float | None = Field(
        None, ge=0.05, le=MAX_MM, description="An electrode touches the sides this far down"
    )


class Square(Search):
    toward: Literal["+x+y", "+x-y", "-x+y", "-x-y"] = Field(
        "+x+y", description="The way to the corner"
    )
    reach_mm: float = Field(
        0.0, ge=0, le=MAX_MM, description="To get beside an outside corner's faces; 0 inside"
    )


class Corner(Square):
    standoff_mm: Standoff = STANDOFF_MM
    span_mm: float | None = Field(
        None, ge=1, le=MAX_BLOCK_MM, description="Measures the skew too, over this much of a face"
    )


class CentreRing(Slot):
    toward: Literal["+x", "-x", "+y", "-y"] = Field("-x", description="The way to the table's axis")
    standoff_mm: Standoff = STANDOFF_MM
    diameter_mm: float = Field(600.0, ge=20, le=2000, description="Of the simulated ring")


def cycles_for(job: Job) -> tuple[Cycle, ...]:
    return (*_SHARED, *(_WIRE if job.has_wire else ())) if can_find(job) else ()


def _build(cycle: str, keys: Search, job: Job) -> Toolpath:
    order = keys.model_dump(mode="json", include=_ORDERED, exclude_none=True)
    way = getattr(keys, "toward", "")
    toward = [(f"+{axis}" in way) - (f"-{axis}" in way) for axis in "xyz"]
    if job.has_wire:
        given = {"toward": toward[2], "electrode_mm": keys.electrode_mm}
        for key, value in (given | {"depth_mm": order.get("depth_mm")}).items():
            if value:
                raise InputError(job.locate(key), f"this is for an electrode; change '{key}'")
        job.program.setup |= _bench(keys, toward[:2])
    else:
        job.program.setup |= _sinker_bench(keys, toward)
    path = PathBuilder()
    line = job.locate("toward" if way else "cycle").line or 1
    path.action(line, job.words, "find", cycle=cycle, toward=toward, **order)
    return path.build()


def _bench(keys: Search, toward: list[int]) -> dict[str, Any]:
    """What an operator would have clamped for this cycle, with the tool at X0 Y0."""
    away = keys.distance_mm
    if isinstance(keys, CentreRing):
        centre = [sign * (away + keys.diameter_mm / 2) for sign in toward]
        ring = {"shape": "ring", "centre": centre, "diameter_mm": keys.diameter_mm, "wall_mm": 2.0}
        return {"stock": ring, "table_centre": centre}
    if not any(toward) or (isinstance(keys, Square) and not keys.reach_mm):
        return {"stock": {"shape": "hole", "centre": [0.0, 0.0], "diameter_mm": 2 * away}}
    if type(keys) is Slot:
        return {"stock": {"shape": "slot", "x" if toward[0] else "y": [-away, away]}}
    spans = [
        sorted((sign * away, sign * _FAR_MM)) if sign else [-_FAR_MM, _FAR_MM] for sign in toward
    ]
    if isinstance(keys, Outside):
        spans = [
            sorted((sign * away, sign * (away + size))) if sign else [-size / 2, size / 2]
            for sign, size in zip(toward, keys.block_mm, strict=True)
        ]
    return {"stock": {"shape": "block", "x": spans[0], "y": spans[1]}}


def _sinker_bench(keys: Search, toward: list[int]) -> dict[str, Any]:
    bench: dict[str, Any] = {"datum": {"z": keys.distance_mm}}
    if isinstance(keys, Outside):
        bench["block_mm"] = [[-size / 2, size / 2] for size in keys.block_mm]
    elif not toward[2]:
        bench = {"datum": {"z": -_BELOW_TOP_MM}, **_bench(keys, toward[:2])}
    if isinstance(size := keys.electrode_mm, tuple):
        bench["electrode"] = {"size_mm": list(size)}
    elif size:
        bench["electrode"] = {"diameter_mm": size}
    return bench


def _cycle(name: str, cycle: str, schema: type[Search]) -> Cycle:
    return Cycle(name, schema, partial(_build, cycle))


_SHARED = (
    _cycle("edge", "edge", Edge),
    _cycle("corner", "corner", Corner),
    _cycle("slot_centre", "slot", Slot),
    _cycle("hole_centre", "hole", Search),
    _cycle("outside_centre", "outside", Outside),
    _cycle("skew", "skew", Skew),
)
_WIRE = _cycle("square_wire", "square", Square), _cycle("centre_ring", "ring", CentreRing)
