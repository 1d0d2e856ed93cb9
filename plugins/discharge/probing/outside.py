"""Finds the centre of a block from outside: round it with a wire, over it with an electrode."""

from __future__ import annotations

from collections.abc import Callable, Generator

from .routines import (
    SLANT,
    Found,
    Go,
    Order,
    Routine,
    Touch,
    Vector,
    crossing,
    unit_vector,
)

Steps = Generator[Touch | Go, Vector, Vector]
TouchSide = Callable[[Vector, Vector], Steps]
"""Touches the side that faces a direction, in line with a place, and gives where it touched."""


def centre(order: Order) -> Routine:
    return _round_block(order) if order.threaded else _over_block(order)


def _chords(
    order: Order, side: TouchSide, first: Vector, near: Vector
) -> Generator[Touch | Go, Vector, tuple[Vector, Found]]:
    """Halves three chords, which is right for a round block as for a slanted one.

    `first` is the touch that was made already, on the side that faces `near`.
    """
    across = _left_of(near)
    one = (first + (yield from side(-near, first))) / 2
    ends = (yield from side(-across, one)), (yield from side(across, one))
    two = (ends[0] + ends[1]) / 2
    again = (yield from side(-near, two)), (yield from side(near, two))
    middle = crossing(one, two, (again[0] + again[1]) / 2, near, across)
    found: Found = {"x": middle[0], "y": middle[1]}
    for way, (back, front) in ((across, ends), (near, again)):
        size_mm = order.across_mm(float((front - back) @ way)) - 2 * order.tool_reach_mm(way)
        found["size_mm" if way[0] else "size_y_mm"] = size_mm
    return middle, found


def _left_of(way: Vector) -> Vector:
    return unit_vector("x", -way[1]) + unit_vector("y", way[0])


def _half_mm(order: Order, way: Vector) -> float:
    return order.block_mm[0 if way[0] else 1] / 2


def _clear_mm(order: Order, way: Vector) -> float:
    """From the block's centre to the tool's, when it stands clear of a side that may slant."""
    slant_mm = SLANT * _half_mm(order, _left_of(way))
    return _half_mm(order, way) + slant_mm + order.tool_reach_mm(way) + order.clearance_mm


def _beside(order: Order, rough: Vector, outward: Vector, level: Vector) -> Vector:
    """The place to touch a side from, in line with `level`."""
    place: Vector = level + outward * ((rough - level) @ outward + _clear_mm(order, outward))
    return place


def _round_block(order: Order) -> Routine:
    """Starts off the middle of one side, and goes round twice, counter-clockwise."""
    near = -order.direction
    first = yield Touch(-near)
    rough = first - near * (order.tool_reach_mm(near) + _half_mm(order, near))
    facing, corners = near, 0

    def side(outward: Vector, level: Vector) -> Steps:
        nonlocal facing, corners
        while facing @ outward < 0.5:
            following = _left_of(facing)
            corner = facing * _clear_mm(order, facing) + following * _clear_mm(order, following)
            # The way is known to be clear once the first lap is closed.
            yield Go(rough + corner, corners > 4)
            facing, corners = following, corners + 1
        yield Go(beside := _beside(order, rough, outward, level), corners > 4)
        touched = yield Touch(-outward)
        yield Go(beside)
        return touched

    yield Go(_beside(order, rough, near, first), False)
    middle, found = yield from _chords(order, side, first, near)
    yield Go(middle + near * (_half_mm(order, near) + order.clearance_mm), False)
    return found


def _over_block(order: Order) -> Routine:
    """Starts above the middle, touches the top, and comes down beside each side in turn."""
    up, near = unit_vector("z"), unit_vector("x", -1)
    top = yield Touch(-up)
    above, below = top + up * order.clearance_mm, top - up * order.depth_mm
    yield Go(above, False)

    def side(outward: Vector, level: Vector) -> Steps:
        beside = _beside(order, top, outward, level)
        high, low = (beside + up * (height[2] - beside[2]) for height in (above, below))
        yield Go(high)
        yield Go(low, False)
        touched = yield Touch(-outward)
        yield Go(low)
        yield Go(high)
        return touched

    middle, found = yield from _chords(order, side, (yield from side(near, top)), near)
    yield Go(middle + up * (above[2] - middle[2]))
    return found | {"z": top[2]}
