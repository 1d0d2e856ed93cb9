"""The set-up cycles that need a wire's lean or a rotary table."""

from __future__ import annotations

from collections.abc import Generator

import numpy as np

from ...discharge import (
    CycleError,
    Go,
    Order,
    Routine,
    Touch,
    Vector,
    beside_corner,
    unit_vector,
)

INNER = 0.4
"""The lesser of the two leans to each side, as a share of the greater."""
MIN_SIGNAL_MM = 0.0004
ROUNDS = 3


def square(order: Order) -> Routine:
    """Squares U on one face of a reference block or gauge hole, and V on the next."""
    upright = 0 * unit_vector("x")
    for axis, guide in ("xu", "yv"):
        start, direction = beside_corner(order, axis)
        # The table makes up for the lean, so that the wire stays put in a small hole.
        lean = unit_vector(guide, direction.sum()) - direction * order.pivot
        yield Go(upright + start, False)
        travel_mm = float(((yield Touch(direction)) - start) @ direction)
        near = upright + start + direction * max(0.0, travel_mm - 2 * order.lean_mm)
        upright = upright + lean * (yield from _upright(order, near, direction, lean))
        yield Go(upright + start, False)
        yield Go(upright)
    return {"square_u": upright[3], "square_v": upright[4]}


def _upright(
    order: Order, near: Vector, direction: Vector, lean: Vector
) -> Generator[Touch | Go, Vector, float]:
    """Leaning in, the wire touches the top edge; leaning out, the bottom one.

    So travel against lean is two straight lines, and they cross where the wire is upright.
    """
    centre, outer, inner = 0.0, order.lean_mm, INNER * order.lean_mm
    for _ in range(ROUNDS):
        travels = []
        for lean_mm in (outer, inner, -inner, -outer):
            start = near + lean * (centre + lean_mm)
            yield Go(start, False)
            travels.append(((yield Touch(direction)) - start) @ direction)
            yield Go(start)
        top, bottom = travels[0] - travels[1], travels[2] - travels[3]
        if bottom - top < MIN_SIGNAL_MM:
            break
        crossing = (travels[1] - travels[2]) * (outer - inner) - (top + bottom) * inner
        crossing /= bottom - top
        centre += float(np.clip(crossing, -outer, outer))
        # A crossing near an inner lean may really lie beyond it, so it is measured again.
        if abs(crossing) < 0.7 * inner:
            return centre
    raise CycleError(
        "leaning the wire does not show where upright is; use a taller block, or raise 'lean_mm'"
    )


def ring(order: Order) -> Routine:
    """Touches the ring at four table angles. Opposite touches differ by twice its offset."""
    direction, travels = order.direction, []
    for angle_deg in (0, 90, 180, 270):
        start = unit_vector("c", angle_deg)
        yield Go(start)
        travels.append(((yield Touch(direction)) - start) @ direction)
        yield Go(start)
    yield Go(0 * direction)
    off = complex(travels[0] - travels[2], travels[3] - travels[1]) / 2 * complex(*direction[:2])
    wall = direction * (sum(travels) / 4 + order.radius_mm)
    yield Go(
        wall - direction * order.back_mm + unit_vector("x", off.real) + unit_vector("y", off.imag),
        False,
    )
    return {"ring_x": off.real, "ring_y": off.imag}
