"""The set-up cycles as YAML jobs of their own."""

from __future__ import annotations

from functools import partial
from typing import Any, Literal

from pydantic import Field

from softplc import Schema

from ...motion import PathBuilder, Toolpath
from ...nc import Cycle, Job
from .codes import MAX_MM, STANDOFF_MM

_FAR_MM = 1000.0


class Search(Schema):
    distance_mm: float = Field(
        2.0, ge=0.5, le=100, description="Where the simulated machine finds the metal"
    )


class Slot(Search):
    toward: Literal["+x", "-x", "+y", "-y"] = Field("+x", description="The way to the face")


class Edge(Slot):
    standoff_mm: float = Field(
        STANDOFF_MM, ge=0.5, le=MAX_MM, description="The wire's centre ends this far from the face"
    )


class Square(Search):
    toward: Literal["+x+y", "+x-y", "-x+y", "-x-y"] = Field(
        "+x+y", description="The way to the corner"
    )
    reach_mm: float = Field(
        0.0, ge=0, le=MAX_MM, description="To get beside an outside corner's faces; 0 inside"
    )


class Corner(Square):
    standoff_mm: float = Field(
        STANDOFF_MM, ge=0.5, le=MAX_MM, description="The wire's centre ends this far from each face"
    )


class CentreRing(Edge):
    toward: Literal["+x", "-x", "+y", "-y"] = Field("-x", description="The way to the table's axis")
    diameter_mm: float = Field(600.0, ge=20, le=2000, description="Of the simulated ring")


def _build(cycle: str, keys: Search, job: Job) -> Toolpath:
    order = keys.model_dump(include={"reach_mm", "standoff_mm"})
    way = getattr(keys, "toward", "")
    toward = [(f"+{axis}" in way) - (f"-{axis}" in way) for axis in "xy"]
    job.program.setup |= _bench(cycle, keys, toward)
    path = PathBuilder()
    line = job.locate("toward" if way else "cycle").line or 1
    path.action(line, job.words, "find", cycle=cycle, toward=[*toward, 0], **order)
    return path.build()


def _bench(cycle: str, keys: Search, toward: list[int]) -> dict[str, Any]:
    """What an operator would have clamped for this cycle, with the wire at X0 Y0."""
    away = keys.distance_mm
    if isinstance(keys, CentreRing):
        centre = [sign * (away + keys.diameter_mm / 2) for sign in toward]
        ring = {"shape": "ring", "centre": centre, "diameter_mm": keys.diameter_mm, "wall_mm": 2.0}
        return {"stock": ring, "table_centre": centre}
    if cycle == "hole":
        return {"stock": {"shape": "hole", "centre": [0.0, 0.0], "diameter_mm": 2 * away}}
    if cycle == "slot":
        return {"stock": {"shape": "slot", "x" if toward[0] else "y": [-away, away]}}
    if isinstance(keys, Square) and not keys.reach_mm:
        return {"stock": {"shape": "hole", "centre": [0.0, 0.0], "diameter_mm": 2 * away}}
    spans = [
        sorted((sign * away, sign * _FAR_MM)) if sign else [-_FAR_MM, _FAR_MM] for sign in toward
    ]
    return {"stock": {"shape": "block", "x": spans[0], "y": spans[1]}}


JOBS = tuple(
    Cycle(name, schema, partial(_build, cycle))
    for name, cycle, schema in (
        ("edge", "edge", Edge),
        ("corner", "corner", Corner),
        ("slot_centre", "slot", Slot),
        ("hole_centre", "hole", Search),
        ("square_wire", "square", Square),
        ("centre_ring", "ring", CentreRing),
    )
)
