"""Set-up cycles, as generators that yield steps and are told where each one ended.

A generator's place cannot be saved, so the probe keeps the ends, and replays them to find it.
Places are six numbers, X Y Z U V C, counted from where the cycle began.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
"""A place or a direction in a set-up cycle: X, Y, Z, U, V and C."""
AXES = "xyzuvc"
CLEAR_MM = 0.1
"""The least that a cycle leaves between the tool and a face."""
SLANT = math.tan(math.radians(4.0))
"""A cycle leaves room for a face that slants this much."""
MAX_SKEW_DEG = 10.0
"""Two touches that differ by more are not on one face."""


class Touch(NamedTuple):
    """Ends where the tool just clears the first metal in this direction."""

    direction: Vector


class Go(NamedTuple):
    """Moves in a straight line to a place, counted from where the cycle began."""

    to: Vector
    known: bool = True
    """The way is known to be clear. If not, it is taken slowly enough to stop on contact."""


Found = dict[str, Any]
Routine = Generator[Touch | Go, Vector, Found]
"""A set-up cycle: it yields steps, is told where each one ended, and returns what it found.

In the result, `x`, `y` and `z` are places; other keys name the probe's tags. `faces` may give,
for `x` and `y`, the tool's X and Y at the touch and the signed distance from there to the face.
"""


class CycleError(Exception):
    """The touches do not fit what the cycle looks for."""


@dataclass(frozen=True)
class Order:
    """What the operator or the program has asked of a set-up cycle."""

    cycle: str
    toward: Sequence[float]
    reach_mm: float
    standoff_mm: float
    radius_mm: float
    lean_mm: float = 0.0
    pivot: float = 0.0
    """How far up the span, from the lower guide, the stock lies."""
    span_mm: float = 0.0
    """Along a face, between the two touches that give its skew."""
    block_mm: Sequence[float] = (0.0, 0.0)
    clearance_mm: float = 0.0
    depth_mm: float = 0.0
    threaded: bool = False
    tool_mm: Sequence[float] = (0.0, 0.0)
    """The sides of a rectangular tool. A round one has `radius_mm` instead."""
    tool_deg: float = 0.0
    skew_deg: float = 0.0
    """How far the tool, and the work's faces, are turned from the cycle's X and Y."""

    @property
    def direction(self) -> Vector:
        along: Vector = np.array([*self.toward, 0, 0, 0]) / np.linalg.norm(self.toward)
        return along

    @property
    def back_mm(self) -> float:
        """From a face to the tool's centre, when the cycle ends."""
        reach_mm = max(self.tool_reach_mm(unit_vector(axis)) for axis in self._facing)
        return max(self.standoff_mm, reach_mm + CLEAR_MM)

    @property
    def _facing(self) -> str:
        return "".join(axis for axis, sign in zip("xy", self.toward, strict=False) if sign) or "xy"

    def normal(self, way: Vector) -> Vector:
        """Into the face that a touch along X or Y meets."""
        turned = complex(*way[:2]) * cmath.rect(1, math.radians(self.skew_deg))
        return unit_vector("x", turned.real) + unit_vector("y", turned.imag)

    def tool_reach_mm(self, way: Vector) -> float:
        """From the tool's centre to that face as they touch. A rectangle leads with a corner."""
        seen = complex(*self.normal(way)[:2]) / cmath.rect(1, math.radians(self.tool_deg))
        width, length = self.tool_mm
        return self.radius_mm + (width * abs(seen.real) + length * abs(seen.imag)) / 2

    def across_mm(self, along_mm: float) -> float:
        """Between two faces, from a distance along X or Y."""
        return along_mm * math.cos(math.radians(self.skew_deg))


def unit_vector(axis: str, sign: float = 1.0) -> Vector:
    """The direction of one axis, named by its letter in lower case."""
    along: Vector = np.eye(len(AXES))[AXES.index(axis)] * sign
    return along


def next_step(routine: Routine, ends: list[list[float]]) -> Touch | Go | Found:
    try:
        step = next(routine)
        for end in ends:
            step = routine.send(np.array(end))
    except StopIteration as finished:
        return dict(finished.value)
    return step


def way_ahead(
    routine: Callable[[], Routine], ends: list[list[float]]
) -> list[tuple[Vector, Vector]]:
    """The places that a cycle has yet to go to, each with how it moves if a touch ends later.

    A coordinate that does not move is certain, whatever the touches still to come will find.
    """
    early, late = (_rehearse(routine(), ends, travel_mm) for travel_mm in (0.0, 0.001))
    return [(one, other - one) for one, other in zip(early, late, strict=False)]


def _rehearse(routine: Routine, ends: list[list[float]], travel_mm: float) -> list[Vector]:
    places: list[Vector] = []
    at = np.zeros(len(AXES))
    with suppress(StopIteration, CycleError):
        step = next(routine)
        for index in count():
            if index < len(ends):
                at = np.array(ends[index])
            elif isinstance(step, Go):
                places.append(at := step.to)
            else:
                # No two are alike, or opposite touches would cancel.
                at = at + step.direction * travel_mm * (index + 1)
            step = routine.send(at)
    return places


def crossing(one: Vector, two: Vector, three: Vector, along: Vector, across: Vector) -> Vector:
    """Where the middle lines of a shape cross, from the middles of three chords.

    The first and third chords run `along`, and each passes through the middle of the one before.
    """
    aside, ahead = float((two - one) @ across), float((three - two) @ along)
    most = math.tan(math.radians(MAX_SKEW_DEG))
    slope = max(-most, min(most, ahead / aside)) if aside else 0.0
    centre: Vector = three - (across + along * slope) * (ahead * slope / (1 + slope * slope))
    return centre


def _face(order: Order, touched: Vector, way: Vector) -> dict[str, list[float]]:
    reach_mm = order.tool_reach_mm(way) * float(way.sum())
    return {"x" if way[0] else "y": [float(touched[0]), float(touched[1]), reach_mm]}


def _stand_off(order: Order, touched: Vector) -> Routine:
    """Ends a cycle on a side face, which is given where the line of the touch meets it."""
    way, longer = order.direction, 1 / order.across_mm(1.0)
    face = touched + way * order.tool_reach_mm(way) * longer
    yield Go(face - way * order.back_mm * longer, False)
    place = {"x": face[0]} if way[0] else {"y": face[1]}
    return place | {"faces": _face(order, touched, way)}


def edge(order: Order) -> Routine:
    touched = yield Touch(order.direction)
    if not order.direction[2]:
        return (yield from _stand_off(order, touched))
    # An end face has no radius to allow for.
    yield Go(touched - order.direction * order.standoff_mm, False)
    return {"z": touched[2]}


def _slant(
    order: Order, first: Vector, way: Vector, aside: Vector
) -> Generator[Touch | Go, Vector, Order]:
    """Touches a face again, `aside` from the first touch, and gives the order with its skew."""
    clear = first - way * (CLEAR_MM + SLANT * float(np.linalg.norm(aside)))
    yield Go(clear, False)
    yield Go(clear + aside, False)
    second = yield Touch(way)
    yield Go(clear + aside)
    yield Go(clear)
    skew_deg = math.degrees(cmath.phase(complex(*(second - first)[:2]) / complex(*aside[:2])))
    if abs(skew_deg) > MAX_SKEW_DEG:
        raise CycleError(
            f"the two touches give {skew_deg:.1f} degrees, so they are not on one face; "
            "shorten the span"
        )
    return replace(order, skew_deg=skew_deg)


def skew(order: Order) -> Routine:
    way = order.direction
    first = yield Touch(way)
    order = yield from _slant(order, first, way, unit_vector("y" if way[0] else "x", order.span_mm))
    return (yield from _stand_off(order, first)) | {"found_deg": order.skew_deg}


def beside_corner(order: Order, axis: str) -> tuple[Vector, Vector]:
    """For one face of a corner, the place to touch from and the direction to touch in."""
    signs = dict(zip("xy", (sign or 1.0 for sign in order.toward), strict=False))
    other = "y" if axis == "x" else "x"
    return unit_vector(other, signs[other]) * order.reach_mm, unit_vector(axis, signs[axis])


def corner(order: Order) -> Routine:
    """From off an outside corner, `reach_mm` brings the tool beside each face. Inside, it is 0."""
    touches, found = [], {}
    for axis in "xy":
        start, way = beside_corner(order, axis)
        yield Go(start, False)
        touches.append(((yield Touch(way)), way))
        if order.span_mm and axis == "x":
            away = unit_vector("y", order.toward[1] * (1 if order.reach_mm else -1))
            order = yield from _slant(order, touches[0][0], way, away * abs(order.span_mm))
            found["found_deg"] = order.skew_deg
        yield Go(start)
        yield Go(0 * start)
    point, diagonal = np.zeros((2, len(AXES)))
    faces: dict[str, list[float]] = {}
    for touched, way in touches:
        normal = order.normal(way)
        point += normal * (touched @ normal + order.tool_reach_mm(way))
        diagonal += normal
        faces |= _face(order, touched, way)
    yield Go(point - diagonal * order.back_mm, False)
    return {**found, "x": point[0], "y": point[1], "faces": faces}


def _middle(
    start: Vector, direction: Vector
) -> Generator[Touch | Go, Vector, tuple[Vector, float]]:
    """Goes to the middle of the chord through `start`, and gives that with the tool's travel."""
    first = yield Touch(direction)
    yield Go(start)
    second = yield Touch(-direction)
    middle = yield Go((first + second) / 2)
    return middle, float((first - second) @ direction)


def slot(order: Order) -> Routine:
    direction = order.direction
    middle, travel_mm = yield from _middle(0 * direction, direction)
    found = {axis: middle[AXES.index(axis)] for axis in "xy" if direction[AXES.index(axis)]}
    return found | {"size_mm": order.across_mm(travel_mm) + 2 * order.tool_reach_mm(direction)}


def hole(order: Order) -> Routine:
    """X is found twice: the first chord meets the wall aslant, and is no diameter."""
    along, across = unit_vector("x"), unit_vector("y")
    one, _ = yield from _middle(0 * along, along)
    two, _ = yield from _middle(one, across)
    three, travel_mm = yield from _middle(two, along)
    centre = crossing(one, two, three, along, across)
    # A rectangular tool meets a round wall with its corners.
    width, length = order.tool_mm[:: -1 if round(order.tool_deg / 90) % 2 else 1]
    size_mm = math.hypot(travel_mm + width, length) + 2 * order.radius_mm
    return {"x": centre[0], "y": centre[1], "size_mm": size_mm}
