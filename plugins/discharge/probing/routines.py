"""Set-up cycles, as generators that yield steps and are told where each one ended.

A generator's place cannot be saved, so the probe keeps the ends, and replays them to find it.
Places are six numbers, X Y Z U V C, counted from where the cycle began.
"""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
"""A place or a direction in a set-up cycle: X, Y, Z, U, V and C."""
AXES = "xyzuvc"
CLEAR_MM = 0.1
"""The least that a cycle leaves between the tool and a face."""


class Touch(NamedTuple):
    """Ends where the tool just clears the first metal in this direction."""

    direction: Vector


class Go(NamedTuple):
    """Moves in a straight line to a place, counted from where the cycle began."""

    to: Vector
    known: bool = True
    """The way is known to be clear. If not, it is taken slowly enough to stop on contact."""


Routine = Generator[Touch | Go, Vector, dict[str, float]]
"""A set-up cycle: it yields steps, is told where each one ended, and returns what it found.

In the result, `x`, `y` and `z` are places; other keys name the probe's tags. A side face
may add `x_aside` and `x_reach`, or the same for Y: the other coordinate at which it was touched,
and the signed distance from the tool's centre to it.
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

    @property
    def direction(self) -> Vector:
        along: Vector = np.array([*self.toward, 0, 0, 0]) / np.linalg.norm(self.toward)
        return along

    @property
    def back_mm(self) -> float:
        """From a face to the tool's centre, when the cycle ends."""
        return max(self.standoff_mm, self.radius_mm + CLEAR_MM)


def unit_vector(axis: str, sign: float = 1.0) -> Vector:
    """The direction of one axis, named by its letter in lower case."""
    along: Vector = np.eye(len(AXES))[AXES.index(axis)] * sign
    return along


def next_step(routine: Routine, ends: list[list[float]]) -> Touch | Go | dict[str, float]:
    try:
        step = next(routine)
        for end in ends:
            step = routine.send(np.array(end))
    except StopIteration as finished:
        return dict(finished.value)
    return step


def edge(order: Order) -> Routine:
    direction = order.direction
    touched = yield Touch(direction)
    # An end face has no radius to allow for.
    face = touched + direction * (0.0 if direction[2] else order.radius_mm)
    yield Go(face - direction * (order.standoff_mm if direction[2] else order.back_mm), False)
    if direction[2]:
        return {"z": face[2]}
    return _side("x" if direction[0] else "y", touched, direction, order)


def _side(axis: str, touched: Vector, direction: Vector, order: Order) -> dict[str, float]:
    along = AXES.index(axis)
    reach = direction[along] * order.radius_mm
    return {
        axis: touched[along] + reach,
        f"{axis}_aside": touched[1 - along],
        f"{axis}_reach": reach,
    }


def beside_corner(order: Order, axis: str) -> tuple[Vector, Vector]:
    """For one face of a corner, the place to touch from and the direction to touch in."""
    signs = dict(zip("xy", (sign or 1.0 for sign in order.toward), strict=False))
    other = "y" if axis == "x" else "x"
    return unit_vector(other, signs[other]) * order.reach_mm, unit_vector(axis, signs[axis])


def corner(order: Order) -> Routine:
    """From off an outside corner, `reach_mm` brings the tool beside each face. Inside, it is 0."""
    point, diagonal = np.zeros((2, len(AXES)))
    found: dict[str, float] = {}
    for axis in "xy":
        start, direction = beside_corner(order, axis)
        yield Go(start, False)
        touched = yield Touch(direction)
        yield Go(start)
        yield Go(0 * start)
        point += direction * (touched @ direction + order.radius_mm)
        diagonal += direction
        found |= _side(axis, touched, direction, order)
    yield Go(point - diagonal * order.back_mm, False)
    return found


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
    return found | {"size_mm": travel_mm + 2 * order.radius_mm}


def hole(order: Order) -> Routine:
    """X is found twice: the first chord meets the wall aslant, and is no diameter."""
    middle, travel_mm = np.zeros(len(AXES)), 0.0
    for axis in "xyx":
        middle, travel_mm = yield from _middle(middle, unit_vector(axis))
    return {"x": middle[0], "y": middle[1], "size_mm": travel_mm + 2 * order.radius_mm}
