"""3B ends a move when it has travelled a count along one axis. Lengths here are micrometres."""

from __future__ import annotations

import cmath
import math

SIGNS = {1: (1, 1), 2: (-1, 1), 3: (-1, -1), 4: (1, -1)}
CIRCLE_SLACK_UM = 3.0
"""A count this near to 4 R is a circle: R comes from two rounded numbers."""
_TIP_SLACK_UM = 1.0
_LEAST_SNAPPED_RADIUS_UM = 20.0


def _cosine_travel(angle: float) -> float:
    halves, rest = divmod(angle, math.pi)
    return 2 * halves + 1 - math.cos(rest)


def _phase(arm: complex, turn: int, axis: int) -> float:
    return turn * (cmath.phase(arm) - axis * math.pi / 2)


def count_of(arm: complex, sweep: float, axis: int) -> float:
    """All travel along an axis (0 for X) of an arc that starts at `arm` from its centre."""
    start = _phase(arm, 1 if sweep > 0 else -1, axis)
    return abs(arm) * (_cosine_travel(start + abs(sweep)) - _cosine_travel(start))


def sweep_of(arm: complex, turn: int, axis: int, count: float) -> float:
    """The inverse of `count_of`."""
    radius, start = abs(arm), _phase(arm, turn, axis)
    snaps = radius > _LEAST_SNAPPED_RADIUS_UM
    if count >= 4 * radius - CIRCLE_SLACK_UM * snaps:
        return turn * math.tau
    travel = _cosine_travel(start) + count / radius
    # Where the counting axis turns back, half a micrometre of count is a long way round.
    tip = 2 * round(travel / 2)
    if snaps and abs(travel - tip) * radius < min(_TIP_SLACK_UM, count / 2):
        travel = tip
    halves, rest = divmod(travel, 2)
    return turn * (halves * math.pi + math.acos(1 - rest) - start)
