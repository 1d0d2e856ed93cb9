"""Speed ramps for one coordinate, a scan at a time."""

from __future__ import annotations

from math import copysign, sqrt


def ramp_speed(speed: float, wanted: float, acceleration: float, dt: float) -> float:
    """The speed after one scan of changing toward `wanted` at `acceleration`."""
    change = acceleration * dt
    return min(max(wanted, speed - change), speed + change)


def approach_speed(
    left: float, speed: float, top: float, acceleration: float, dt: float
) -> float | None:
    """The speed to ramp toward, at most `top`, so as to stop after the signed distance `left`.

    None if this scan can end there.
    """
    change = acceleration * dt
    if abs(left) <= change * dt and abs(speed) <= 2 * change:
        return None
    return copysign(min(top, sqrt(change * change + 2 * acceleration * abs(left)) - change), left)
