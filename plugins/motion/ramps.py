"""Speed ramps for one coordinate, a scan at a time."""

from __future__ import annotations

from math import copysign, sqrt


def ramp(speed: float, wanted: float, acceleration: float, dt: float) -> float:
    change = acceleration * dt
    return min(max(wanted, speed - change), speed + change)


def approach(left: float, speed: float, top: float, acceleration: float, dt: float) -> float | None:
    """The speed to ask for, so as to stop after `left`. None if this scan can end there."""
    change = acceleration * dt
    if abs(left) <= change * dt and abs(speed) <= 2 * change:
        return None
    return copysign(min(top, sqrt(change * change + 2 * acceleration * abs(left)) - change), left)
