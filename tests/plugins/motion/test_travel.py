import math

import numpy as np
import pytest
from rig import arc, cut, hold, homed, machine, program, rapid

from softplc import InputError
from softplc_plugins.motion.outline import outline


@pytest.mark.parametrize(
    ("rows", "line", "message"),
    [
        ([cut(15), cut(-24), cut(-26), cut(-90)], 3, "X goes from -90.000 to 15.000"),
        ([cut(1), arc(1, 0, (1, 21), math.tau), cut(2)], 2, "too large"),
        ([cut(1), cut(1, 41), cut(99, 41)], 2, "Y goes"),
        ([cut(1), cut(1, c=5)], 2, "no C axis"),
        ([cut(1), "thread"], 2, "no block that can 'thread'"),
    ],
)
def test_the_first_line_that_cannot_be_run_is_named(rows, line, message):
    with pytest.raises(InputError, match=f"job.nc:{line}: .*{message}"):
        program(machine(), *rows)


def test_the_line_is_right_far_into_a_long_program():
    rows = [cut(k % 2, k * 1e-4) for k in range(1, 70_000)]
    rows[50_000] = cut(41)
    with pytest.raises(InputError, match=r"job\.nc:50001: "):
        program(machine(), *rows)


def test_a_job_that_fits_only_from_elsewhere_starts_only_from_there():
    (warning,) = program(machine(), cut(1), cut(21)).warnings
    assert warning.startswith("job.nc:2: ")
    assert warning.endswith("start with X from -20.000 to -1.000")
    sim = homed(rows=[cut(1), cut(21)])
    sim.press("start")
    assert "would leave the travel" in sim["plc.refusal"]
    hold(sim, "axis.x.jog_minus", 0.6)
    sim.wait(0.4)
    sim.press("start")
    assert sim["plc.running"]


def test_the_outline_lifts_its_pen_over_rapids():
    lines = outline(program(machine(), cut(1), rapid(2), cut(2, 1)))
    assert set(lines) == {"Bottom", "Rapid"}
    np.testing.assert_array_equal(lines["Bottom"], [[0, 0], [1, 0], [np.nan] * 2, [2, 0], [2, 1]])
    np.testing.assert_array_equal(lines["Rapid"], [[1, 0], [2, 0]])


def test_the_outline_keeps_apart_two_cuts_with_a_rapid_of_several_rows_between():
    lines = outline(program(machine(), rapid(1), cut(2), rapid(3), rapid(4), cut(5)))
    np.testing.assert_array_equal(lines["Bottom"][:, 0], [1, 2, np.nan, 4, 5])
