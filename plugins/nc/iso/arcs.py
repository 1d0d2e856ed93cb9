"""The arcs of G02 and G03."""

from __future__ import annotations

import math

from .values import Refusal

RADII_AGREE_MM = 0.005
"""Three points rounded to a micrometre disagree by up to 3."""
CLOSES_MM = 1e-7
FLAT_MM = 1e-7
MAX_LENGTH_MM = 1e5


def sweep_of(start: complex, end: complex, centre: complex, turn: int, slack_mm: float) -> float:
    """The angle turned, or 0 for an arc that is straight. `turn` is 1 for counter-clockwise."""
    arm, chord = start - centre, end - start
    radius, end_radius = abs(arm), abs(end - centre)
    if abs(radius - end_radius) > slack_mm:
        raise Refusal(
            f"the arc's radius is {radius:.4f} mm at its start and {end_radius:.4f} mm at its end; "
            "check its end point and its centre"
        )
    if min(radius, end_radius) < CLOSES_MM:
        raise Refusal("the arc's centre is on its end, so it has no radius; check the centre")
    # From the chord, since the two arms of a huge arc differ by less than a float can tell.
    seen = chord * arm.conjugate()
    angle = turn * math.atan2(seen.imag, radius**2 + seen.real)
    if abs(chord) < CLOSES_MM:
        angle = math.tau
    elif angle <= 0:
        angle += math.tau
    if radius * angle > MAX_LENGTH_MM:
        raise Refusal(
            f"the arc is {radius * angle / 1000:.0f} m long; check its direction and centre"
        )
    return turn * angle if radius * angle**2 > 8 * FLAT_MM else 0.0


def centre_by_radius(
    start: complex, end: complex, radius: float, turn: int, slack_mm: float
) -> complex:
    """A negative radius takes the long way round."""
    half = abs(end - start) / 2
    if half < CLOSES_MM:
        raise Refusal("R cannot place a full circle; give its centre with I and J")
    if half > abs(radius) + slack_mm:
        raise Refusal(f"R is too small to reach an end point {2 * half:.4f} mm away; check both")
    rise = math.copysign(math.sqrt(max(radius**2 - half**2, 0)), radius * turn)
    return (start + end) / 2 + 0.5j * (end - start) / half * rise
