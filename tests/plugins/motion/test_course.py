import math
import random

import numpy as np
import pytest
from rig import arc, cut, machine, program, rapid

from softplc_plugins.motion.course import Backwards, Course, _end_of_run
from softplc_plugins.motion.segment import pose_at


def random_rows(draw):
    rows, x, y = [], 0.0, 0.0
    for _ in range(30):
        what = draw.choice(["cut", "cut", "arc", "rapid", "stop"])
        if what == "stop":
            rows.append(what)
        elif what == "arc":
            radius, sweep = draw.uniform(0.1, 0.5), draw.uniform(-3, 3)
            centre = x - radius, y
            x, y = centre[0] + radius * math.cos(sweep), y + radius * math.sin(sweep)
            rows.append(arc(x, y, centre, sweep))
        else:
            x, y = x + draw.uniform(-0.5, 0.5), y + draw.uniform(-0.5, 0.5)
            rows.append((cut if what == "cut" else rapid)(x, y))
    return rows


def at(course, here):
    row = course.row_at(here, "right")
    start, end = course.bounds(row)[:2]
    pose = pose_at(course.segment(row), (here - start) / (end - start))
    return [*pose, course.line(row), course.leg(course.leg_of(row))[1]]


@pytest.mark.parametrize("seed", range(5))
def test_backwards_is_the_same_path_from_its_end(seed):
    draw = random.Random(seed)
    made = program(machine(), *random_rows(draw))
    ahead, back = Course(made), Backwards(made, {})
    for _ in range(200):
        here = draw.uniform(0, ahead.length_mm)
        assert at(back, ahead.length_mm - here) == pytest.approx(at(ahead, here), abs=1e-9)
    for row in range(ahead.rows):
        *_, entering, leaving = ahead.bounds(row)
        assert back.bounds(ahead.rows - 1 - row)[4:] == [leaving, entering]


@pytest.mark.parametrize("length", [1, 2, 17, 18, 500])
def test_a_move_of_any_number_of_rows_is_found_whole(length):
    lines = np.array([1, *[2] * length, 3, 2])
    assert _end_of_run(lines, np.zeros(len(lines)), 1) == 1 + length
    assert _end_of_run(lines[:-2], np.zeros(length + 1), 1) == 1 + length
