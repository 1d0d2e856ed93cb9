import math

import numpy as np
import pytest
from rig import alarms, arc, cut, hold, homed, machine, reset, started, track

from softplc import InputError, State

WORN = tuple(
    f"plant.axis.{axis}.{flaw}"
    for axis in "xy"
    for flaw in ("backlash=0.02", "pitch_error=0.02", "pitch_period=8")
)
SCALES = ("blocks.axis.x.linear_scale=true", "blocks.axis.y.linear_scale=true")
BACKLASH = ("blocks.axis.x.backlash=0.02", "blocks.axis.y.backlash=0.02")
CIRCLE = [cut(2), arc(2, 0, (0, 0), math.tau)]


def survey(write):
    """The table that a laser would give: the true error at each stop, run up to from each side."""
    sim = homed(*WORN, "blocks.axis.x.travel=[-3, 3]")
    zero, errors = sim.truth("axis.x.feedback"), {}
    for button, end in (("minus", -3), ("plus", 3), ("minus", -3)):
        rows = []
        sim.watchers[:] = [
            lambda rows=rows: rows.append(
                (sim.truth("axis.x.feedback"), sim.truth("axis.x.position"))
            )
        ]
        hold(sim, f"axis.x.jog_{button}", abs(end - sim["axis.x.position"]) / 2 + 0.2)
        errors[button] = sorted(
            (count - zero, (true - count + zero) * 1000) for count, true in rows
        )
    lines = [
        f"{x},{np.interp(x, *np.transpose(errors['plus']))},"
        f"{np.interp(x, *np.transpose(errors['minus']))}"
        for x in np.arange(-2.5, 2.6, 0.25)
    ]
    table = write("screw.csv", "\n".join(["Position (mm),Forward (um),Reverse (um)", *lines]))
    return tuple(f"blocks.axis.{axis}.pitch_table={table}" for axis in "xy")


def roundness_mm(*settings):
    sim = started(CIRCLE, *WORN, *settings, feed_mm_s=2)
    sim.until(lambda: sim["path.line"] == 2)
    sim.force("device.panel.feed", 1.0)
    sim.wait(0.1)
    visited = track(sim, "xy")
    sim.until("plc.complete")
    return np.abs(np.hypot(*np.transpose(visited)) - 2).max()


def test_a_worn_machine_is_visibly_wrong_without_compensation():
    assert roundness_mm() > 0.02


def test_a_two_way_table_takes_out_backlash_and_pitch_error(write):
    assert roundness_mm(*survey(write)) < 0.003


def test_scales_take_out_both_with_no_table():
    assert roundness_mm(*SCALES, *BACKLASH) < 0.003


@pytest.mark.parametrize("settings", [BACKLASH, SCALES])
def test_a_place_is_the_same_from_either_side(settings):
    rows = [cut(1), "stop", cut(2), cut(1), "stop"]
    sim = started(rows, "plant.axis.x.backlash=0.02", *settings)
    for _ in range(2):
        sim.until(lambda: not sim["plc.running"])
        sim.wait(0.5)
        assert sim.truth("axis.x.position") == pytest.approx(1, abs=0.001)
        sim.press("start")


def test_a_scale_that_stops_counting_cannot_run_the_slide_away():
    sim = started([cut(3)], *SCALES, feed_mm_s=0.5)
    sim.wait(1.0)
    sim.plant.set_fault("scale_fault:x", True)
    sim.until("plc.fault")
    sim.wait(0.3)
    assert alarms(sim) == ["axis.x.disagrees"]
    assert sim.truth("axis.x.position") < 0.5 + 0.13
    sim.plant.set_fault("scale_fault:x", False)
    reset(sim)
    assert sim["plc.state"] == State.IDLE
    assert sim.run_job(60)["state"] == "complete"
    assert sim.truth("axis.x.position") == pytest.approx(3, abs=0.001)


def test_a_scale_needs_its_register():
    with pytest.raises(InputError, match="no 'scale' point"):
        machine("devices.drives.profile=reference_drive", *SCALES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,1\n", "from 2 to"),
        ("0,1\n5,2\n0,3\n", r"screw\.csv:4: this position is listed twice"),
        ("0,1\n500,2000\n", r"screw\.csv:3: an error above 1 mm"),
        ("0,1\n0.1,20\n", r"screw\.csv:3: the error changes by more than 5%"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(write, rows, message):
    table = write("screw.csv", "position_mm,error_um\n" + rows)
    with pytest.raises(InputError, match=message):
        machine(f"blocks.axis.x.pitch_table={table}")


def test_a_mistyped_heading_does_not_make_a_two_way_table_one_way(write):
    table = write("screw.csv", "position_mm,forward_um,revers_um\n0,1,2\n50,2,3\n")
    with pytest.raises(InputError, match="needs the columns 'forward_um' and 'reverse_um'"):
        machine(f"blocks.axis.x.pitch_table={table}")
