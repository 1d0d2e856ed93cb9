"""Orbit figures of unit radius: for a phase from 0 to 1, how far out, which way, how far down."""

from __future__ import annotations

from collections.abc import Callable
from math import cos, pi, sin, tau
from typing import Literal, NamedTuple

Shape = Literal["circle", "square", "vector", "hemisphere"]
_SPIRAL_TURNS = 6
_TURNING = 0.25
"""The share of a vector stroke spent at the centre, where a mechanical head turns."""


def _circle(phase: float) -> tuple[float, float, float]:
    return 1.0, tau * phase, 0.0


def _square(phase: float) -> tuple[float, float, float]:
    angle = tau * phase
    return 1 / max(abs(cos(angle)), abs(sin(angle))), angle, 0.0


def _vector(phase: float) -> tuple[float, float, float]:
    corner, part = divmod(4 * phase, 1)
    if part < _TURNING:
        return 0.0, (corner - 0.5 + part / _TURNING) * pi / 2, 0.0
    stroke = sin(pi * (part - _TURNING) / (1 - _TURNING))
    return 2**0.5 * stroke, (corner + 0.5) * pi / 2, 0.0


def _hemisphere(phase: float) -> tuple[float, float, float]:
    # It lingers at the equator for a whole turn, which the walls need, and then at the pole.
    dip = pi / 2 * min(max(1.6 * (1 - abs(2 * phase - 1)) - 0.4, 0.0), 1.0)
    return cos(dip), tau * _SPIRAL_TURNS * phase, sin(dip)


class Figure(NamedTuple):
    at: Callable[[float], tuple[float, float, float]]
    turns: float
    """The time it takes, in turns of a circle."""


FIGURES: dict[str, Figure] = {
    "circle": Figure(_circle, 1),
    "square": Figure(_square, 1.5),
    "vector": Figure(_vector, 3),
    "hemisphere": Figure(_hemisphere, _SPIRAL_TURNS),
}
