import cmath
import math
import random

import numpy as np
import pytest
import shapely

from softplc_plugins.motion.work.hull import TOLERANCE_MM, corners
from softplc_plugins.motion.work.zero import SkewError, Zero, skew_between

NOUGHT = dict.fromkeys("xyz", 0.0)


def touch(corner, skew_deg, side, along, reach):
    """The finding of a tool that touches one of the two faces that meet in the corner."""
    local = complex(-reach, along) if side == "x" else complex(along, -reach)
    centre = corner + local * cmath.rect(1, math.radians(skew_deg))
    return {side: [centre.real, centre.imag, reach]}


@pytest.mark.parametrize("seed", range(20))
def test_the_corner_is_the_zero_in_any_order_of_zero_and_skew(seed):
    draw = random.Random(seed)
    corner, skew = complex(draw.uniform(-90, 90), draw.uniform(-90, 90)), draw.uniform(-9, 9)
    reach = {side: draw.choice([-3, 0.125]) for side in "xy"}
    side, rows = draw.choice("xy"), draw.sample([4, 40], 2)
    measured = skew_between(*(touch(corner, skew, side, at, reach[side]) for at in rows))
    steps = [
        lambda zero: zero.skewed(measured),
        lambda zero: zero.found_at(NOUGHT, touch(corner, skew, "x", 17, reach["x"])),
        lambda zero: zero.found_at(NOUGHT, touch(corner, skew, "y", 31, reach["y"])),
    ]
    quarters = draw.randrange(4)
    zero = Zero(rotation_deg=90 * quarters)
    for step in draw.sample(steps, 3):
        zero = step(zero)
    assert zero.frame[:2] == pytest.approx((corner.real, corner.imag), abs=1e-9)
    assert math.remainder(zero.rotation_deg - skew - 90 * quarters, 360) == pytest.approx(0)


@pytest.mark.parametrize("direction", [0, 90, 180, 270])
def test_two_holes_give_the_skew_in_a_row_along_either_axis(direction):
    second = cmath.rect(30, math.radians(direction - 2))
    holes = [{side: [at.real, at.imag, 0.0] for side in "xy"} for at in (0j, second)]
    assert skew_between(*holes) == pytest.approx(-2)


@pytest.mark.parametrize(
    ("second", "why"),
    [
        ({"x": [9, 30, -0.1]}, "not alike"),
        ({"y": [9, 30, 0.1]}, "not alike"),
        ({"x": [0, 0.5, 0.1]}, "apart"),
        ({"x": [0, 5, 0.1], "y": [5, 0, 0.1]}, "not a corner"),
    ],
)
def test_unlike_or_close_points_give_no_skew(second, why):
    with pytest.raises(SkewError, match=why):
        skew_between({"x": [0, 0, 0.1]}, second)


def test_a_written_turn_leaves_the_zero_where_it_is():
    zero = Zero().standing_at({"x": 10, "y": 5}, {"x": 30, "y": 40}).turned(90)
    assert zero.frame.to_machine([0, 0, 0, 0]) == pytest.approx([20, 35, 0, 0])
    assert zero.frame.to_machine([10, 0, 0, 0]) == pytest.approx([20, 45, 0, 0])


def test_setting_one_axis_of_a_turned_system_leaves_the_other_as_it_reads():
    zero = Zero(rotation_deg=30).standing_at({"x": 1}, {"x": 7, "y": 8})
    assert zero.frame.to_work([7, 8, 9, 0]) == pytest.approx([1, 8, 9, 0])
    later = zero.standing_at({"y": 2}, {"x": -4, "y": 3})
    x, *_ = zero.frame.to_work([-4, 3, 0, 0])
    assert later.frame.to_work([-4, 3, 0, 0]) == pytest.approx([x, 2, 0, 0])


@pytest.mark.parametrize("seed", range(12))
def test_no_point_lies_outside_the_hull(seed):
    draw = np.random.default_rng(seed)
    angles = draw.uniform(0, math.tau, 3000)
    x, y = [
        draw.normal(size=(2, 3000)),
        (80 * np.cos(angles), 30 * np.sin(angles)),
        draw.integers(0, 3, (2, 50)).astype(float),
        (np.zeros(9), draw.normal(size=9) * (seed > 4)),
    ][seed % 4]
    kept = corners(x, y)
    hull = shapely.multipoints(np.column_stack([x[kept], y[kept]])).convex_hull
    assert shapely.distance(hull, shapely.points(x, y)).max() <= TOLERANCE_MM
