"""Cuts a ring on the rotary table into segments, with slits that lean along its wall."""

from __future__ import annotations

import itertools
import math

from pydantic import Field, field_validator

from softplc import InputError, Schema

from ...motion import Kind, PathBuilder, Toolpath
from ...nc import Cycle, Job

MAX_DIVISIONS = 360
SUM_TOLERANCE_DEG = 0.01
MIN_SEGMENT_MM = 1.0


class Ring(Schema):
    diameter_mm: float = Field(ge=10, le=2000, description="Outside")
    wall_mm: float = Field(ge=0.01, le=500)
    height_mm: float = Field(ge=0.01, le=1000)
    divisions: int | list[float] = Field(
        description="A number of equal segments, or each one's degrees, counter-clockwise"
    )
    angle_deg: float = Field(
        0.0,
        ge=-45,
        le=45,
        description="From the ring's axis; positive tips the top counter-clockwise",
    )
    condition: str | None = Field(None, description="The machine's usual one if left out")
    lower_guide_mm: float | None = Field(None, ge=0, le=2000, description="To the bottom face")
    upper_guide_mm: float | None = Field(None, gt=0, le=2000, description="From the bottom face")
    centre: bool = Field(False, description="Touch the ring first, and follow its true centre")
    standoff_mm: float = Field(
        2.0,
        ge=1,
        le=100,
        description="The wire starts, and the table turns, this far from the wall",
    )
    clearance_mm: float = Field(
        0.5, ge=0.05, le=50, description="Each cut begins and ends this far from the wall"
    )

    @field_validator("divisions", mode="before")
    @classmethod
    def _count_or_angles(cls, given: object) -> object:
        angles = isinstance(given, list) and all(type(item) in (int, float) for item in given)
        if type(given) is not int and not angles:
            raise ValueError("give a whole number of segments, or a list of their degrees")
        return given


def build(ring: Ring, job: Job) -> Toolpath:
    """The table's axis is at X0 Y0. The wire starts on +X, and cuts inward and outward by turns.

    That way it never passes back between two segments that a slit has set free.
    """
    height_mm = job.thickness_mm = job.options.get("thickness", ring.height_mm)
    # The slit is radial at half the height, so each face lies this far to one side.
    aside = height_mm / 2 * math.tan(math.radians(ring.angle_deg))
    outer, inner = ring.diameter_mm / 2, ring.diameter_mm / 2 - ring.wall_mm
    _check(ring, job, inner, aside)
    inner, off = math.sqrt(inner * inner - aside * aside), ring.clearance_mm + job.wire_mm / 2
    inward = [outer + off, inner - off, inner - ring.standoff_mm]
    outward = [inner - off, outer + off, outer + ring.standoff_mm]
    angles = [0.0, *itertools.accumulate(_segments_deg(ring, job, inner)[:-1])]
    words = job.words
    if ring.condition:
        words["condition"] = job.known_condition(ring.condition, job.locate("condition"))
    _describe(ring, job, len(angles))

    x = outward[-1]
    path = PathBuilder((x, 0.0, 0.0, x, 0.0, 0.0))

    def go(kind: Kind, key: str, x: float, aside: float, c: float) -> None:
        path.move(kind, job.locate(key).line or 1, words, (x, -aside, 0.0, x, aside, c))

    if ring.centre:
        order = {"cycle": "ring", "toward": [-1, 0, 0], "standoff_mm": ring.standoff_mm}
        path.action(job.locate("centre").line or 1, words, "find", **order)
    go(Kind.RAPID, "angle_deg", x, aside, 0.0)
    for angle, (start, end, clear) in zip(angles, itertools.cycle((inward, outward))):
        # Turning the table clockwise brings the next place counter-clockwise to the wire.
        go(Kind.RAPID, "divisions", x, aside, -angle)
        go(Kind.RAPID, "diameter_mm", start, aside, -angle)
        go(Kind.CUT, "wall_mm", end, aside, -angle)
        go(Kind.RAPID, "wall_mm", x := clear, aside, -angle)
    go(Kind.RAPID, "angle_deg", x, 0.0, -angles[-1])
    return path.build()


def _check(ring: Ring, job: Job, inner: float, aside: float) -> None:
    if inner <= math.hypot(aside, 2 * ring.standoff_mm):
        raise InputError(
            job.locate("wall_mm"),
            "this wall leaves no room for the wire inside the ring; check the wall, the diameter "
            "and 'standoff_mm'",
        )
    if ring.clearance_mm + job.wire_mm / 2 + 0.25 > ring.standoff_mm:
        raise InputError(
            job.locate("clearance_mm"),
            f"the wire must stand clear of the cut; make 'standoff_mm' at least "
            f"{ring.clearance_mm + job.wire_mm / 2 + 0.25:g}",
        )


def _segments_deg(ring: Ring, job: Job, inner: float) -> list[float]:
    origin, given = job.locate("divisions"), ring.divisions
    if not 1 <= (given if isinstance(given, int) else len(given)) <= MAX_DIVISIONS:
        raise InputError(origin, f"give from 1 to {MAX_DIVISIONS} divisions")
    segments = [360 / given] * given if isinstance(given, int) else given
    if not abs(sum(segments) - 360) <= SUM_TOLERANCE_DEG:
        raise InputError(
            origin,
            f"these segments add up to {sum(segments):g} degrees; list each segment's own angle, "
            "so that they make 360",
        )
    if math.radians(min(segments)) * inner < MIN_SEGMENT_MM:
        raise InputError(
            origin, f"a segment would be under {MIN_SEGMENT_MM:g} mm long; make it larger"
        )
    return segments


def _describe(ring: Ring, job: Job, count: int) -> None:
    program = job.program
    guides = ring.model_dump(include={"lower_guide_mm", "upper_guide_mm"}, exclude_none=True)
    stock = {"centre": [0.0, 0.0], "diameter_mm": ring.diameter_mm, "wall_mm": ring.wall_mm}
    program.data |= guides
    program.setup |= guides | {"stock": {"shape": "ring", **stock}}
    program.notes.append(
        f"{count} slits at {ring.angle_deg:g} degrees; start with the wire "
        f"{ring.standoff_mm:g} mm outside the ring, straight along +X from the table's axis"
    )


RING = Cycle("ring", Ring, build)
