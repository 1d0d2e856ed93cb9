"""Axes whose encoders, switches and status bits fail, or are merely noisy."""

import numpy as np
import pytest
from rig import alarms, cut, hold, homed, machine, rapid, reset, started, track

from softplc import Simulation, State

X, Z = "drives.x", "drives.z"
SCALE = "blocks.axis.x.linear_scale=true"


def true(sim, axis="x"):
    return sim.truth(f"axis.{axis}.position")


def unhomed(*overrides):
    sim = Simulation(machine(*overrides))
    sim.wait(0.1)
    return sim


def fail_to_home(sim):
    with pytest.raises(RuntimeError):
        sim.home()
    sim.wait(0.05)
    return alarms(sim)[-1]


def moved_by_reset(sim):
    sim.wait(0.1)
    rows = track(sim)
    reset(sim)
    sim.wait(0.2)
    assert not sim["plc.fault"]
    return np.ptp(rows, axis=0).max()


def make_noisy(sim):
    for axis in "xyz":
        sim.plant.inject_now(f"noise:drives.{axis}.feedback=0.0005")
        sim.plant.inject_now(f"noise:drives.{axis}.scale=0.0005")
        for switch in ("home_switch", "low_limit", "high_limit"):
            sim.plant.inject_now(f"noise:drives.{axis}.{switch}=0.02")
    sim.plant.inject_now("noise:panel.estop_ok=0.02")


@pytest.mark.parametrize("feed_mm_s", [0.05, 1.5])
@pytest.mark.parametrize(
    ("fault", "settings"),
    [
        ("jam:x", []),
        (f"stuck:{X}.feedback", []),
        (f"stuck:{X}.feedback", [SCALE]),
        (f"stuck:{X}.scale", [SCALE]),
        (f"stuck:{X}.scale", [SCALE, "plant.axis.x.backlash=0.03"]),
    ],
)
def test_an_axis_that_fails_in_a_cut_stops_it_within_20_um(fault, settings, feed_mm_s):
    sim = started([cut(3, 3)], *settings, feed_mm_s=feed_mm_s)
    sim.wait(0.4)
    rows = track(sim, "xy")
    sim.plant.inject_now(fault)
    sim.until("plc.fault", 2)
    assert np.abs(np.diff(rows - np.array(rows[0]))).max() / 2**0.5 < 0.02
    assert moved_by_reset(sim) < 0.0005
    assert (sim["plc.state"], sim["axis.x.homed"]) == (State.IDLE, False)


@pytest.mark.parametrize("fault", ["jam:x", f"stuck:{X}.feedback"])
@pytest.mark.parametrize("mended", [True, False])
def test_reset_moves_nothing_after_a_rapid_and_homing_finds_the_path_again(fault, mended):
    sim = started([rapid(2, 1), cut(2.2, 1)])
    sim.wait(0.15)
    sim.plant.inject_now(fault)
    sim.until("plc.fault", 1)
    sim.wait(0.05)
    sim.plant.set_fault(fault, not mended)
    assert moved_by_reset(sim) < 0.0005
    if mended:
        assert sim.run_job(30)["state"] == "complete"
        assert true(sim) == pytest.approx(2.2, abs=0.001)
    else:
        assert fail_to_home(sim) == "axis.x.lagging"


def test_an_axis_that_is_left_off_can_still_be_jogged():
    sim = homed()
    sim.plant.inject_now("push:x=0.05")
    sim.wait(0.05)
    assert alarms(sim) == ["axis.x.lagging"]
    assert moved_by_reset(sim) < 0.0005
    hold(sim, "axis.x.jog_minus", 0.3)
    assert (true(sim) < -0.3, sim["plc.fault"]) == (True, False)


@pytest.mark.parametrize(
    "plant",
    ["natural_rad_s=25", "natural_rad_s=60", "natural_rad_s=900", "damping=0.15", "damping=0.95"],
)
def test_the_limit_suits_the_drive_that_it_finds(plant):
    sim = started([rapid(3), cut(2.8), rapid(0), rapid(3)], f"plant.axis.x.{plant}")
    assert sim.run_job(30)["alarms"] == []


def test_the_scale_loop_stands_still_while_the_drive_is_off():
    sim = started([cut(0.2), cut(0)], SCALE, "plant.axis.x.backlash=0.02", feed_mm_s=1)
    sim.until(lambda: sim["path.line"] == 2)
    sim.wait(0.016)
    sim.plant.set_fault("estop", True)
    sim.wait(0.6)
    sim.plant.set_fault("estop", False)
    assert (moved_by_reset(sim) < 0.0005, sim["plc.homed"]) == (True, True)


def test_ordinary_noise_raises_no_alarm_and_keeps_the_zero():
    sim = started([rapid(2, 1), cut(2.5, 1, -0.5)], SCALE)
    sim.press("stop")
    make_noisy(sim)
    sim["cmd.maintenance"] = True
    sim.wait(0.1)
    sim.home()
    assert [true(sim, axis) for axis in "xyz"] == pytest.approx([0, 0, 0], abs=0.0025)
    sim["cmd.maintenance"] = False
    sim.wait(0.1)
    result = sim.run_job(30)
    assert (result["state"], result["alarms"]) == ("complete", [])


def test_a_stuck_home_switch_never_lets_z_down_far_however_often_home_is_pressed():
    sim = unhomed("plant.axis.z.limits=[-21, 4]", "blocks.axis.z.travel=[-20, 3]")
    sim.plant.inject_now(f"stuck:{Z}.home_switch=1")
    sim.wait(0.05)
    rows = track(sim, "z")
    for _ in range(2):
        assert fail_to_home(sim) == "axis.z.home_stuck"
        reset(sim)
    assert 0.7 - 6.3 < np.min(rows) <= np.max(rows) < 0.71


def test_an_axis_far_on_its_switch_homes_once_it_has_been_jogged_off():
    fast = "blocks.axis.x.home_speed=10", "blocks.axis.x.travel=[-20, 10]"
    sim = unhomed("plant.axis.x.start=9", "plant.axis.x.limits=[-21, 11]", *fast)
    assert fail_to_home(sim) == "axis.x.home_stuck"
    reset(sim)
    hold(sim, "axis.x.jog_minus", 1.8)
    sim.wait(0.5)
    sim.home()
    assert true(sim) == pytest.approx(0, abs=0.0005)


def test_an_axis_switched_off_far_on_its_switch_homes_at_once():
    sim = homed("blocks.axis.x.park=9", "blocks.axis.x.home_speed=10")
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.1)
    sim.plant.set_fault("power_loss", False)
    sim.wait(0.2)
    assert not sim["axis.x.homed"]
    sim.home()
    assert (true(sim), alarms(sim)) == (pytest.approx(9, abs=0.0005), ["plant"])


@pytest.mark.parametrize(("park", "reads", "alarm"), [(-7, 1, "home_stuck"), (7, 0, "no_home")])
def test_a_home_switch_that_contradicts_the_position_warns_and_is_not_followed(park, reads, alarm):
    sim = homed(f"blocks.axis.x.park={park}", "blocks.axis.x.home_speed=10")
    sim.plant.inject_now(f"stuck:{X}.home_switch={reads}")
    sim["cmd.maintenance"] = True
    sim.wait(0.4)
    assert (alarms(sim), sim["plc.fault"]) == (["axis.x.false_home"], False)
    assert fail_to_home(sim) == f"axis.x.{alarm}"
    assert true(sim) == pytest.approx(park, abs=0.01)


@pytest.mark.parametrize(("reads", "seconds"), [(0, 0.02), (1, 0.5), (0, 99), (1, 99)])
def test_a_switch_that_lies_while_its_edge_is_latched_gives_no_false_zero(reads, seconds):
    sim = unhomed("blocks.axis.x.latch_speed=0.4", "blocks.axis.x.home_release=1")
    sim.press("home")
    sim.until(lambda: true(sim) > 0.05)
    sim.until(lambda: true(sim) < -0.05)
    sim.until(lambda: true(sim) > 0.02)
    sim.wait(0.01)
    fault, ends = f"stuck:{X}.home_switch={reads}", sim.time_s + seconds
    sim.plant.inject_now(fault)
    sim.until(lambda: sim.time_s > ends or sim["plc.fault"])
    sim.plant.set_fault(fault, False)
    sim.until(lambda: sim["plc.state"] != State.HOMING)
    assert sim["plc.homed"] == (seconds < 1)
    assert abs(true(sim)) < (0.001 if seconds < 1 else 2.1)


@pytest.mark.parametrize(
    ("faults", "alarm"),
    [
        ([f"stuck:{X}.low_limit=1"], "axis.x.false_limit"),
        ([f"stuck:{X}.high_limit=1"], "axis.x.on_limit"),
        ([f"stuck:{Z}.low_limit=1", f"stuck:{Z}.high_limit=1"], "axis.z.both_limits"),
        ([f"stuck:{X}.enabled=0"], "axis.x.dropped"),
        ([f"noise:{X}.enabled=0.3"], "axis.x.dropped"),
        ([f"stuck:{X}.enabled=1", f"stuck:{X}.drive_fault=0", "drive_fault:x"], "axis.x.lagging"),
        ([f"stuck:{X}.count_lost=1"], "axis.x.lost"),
        ([f"noise:{X}.home_switch=0.5"], "axis.x.home_rattles"),
        (["stuck:panel.estop_ok=1", "estop"], "axis.x.dropped"),
        (["noise:panel.estop_ok=0.02", "estop"], "estop.pressed"),
    ],
)
def test_a_false_bit_stops_the_job_and_is_named(faults, alarm):
    sim = started([cut(5)], feed_mm_s=1)
    sim.wait(0.1)
    for fault in faults:
        sim.plant.inject_now(fault)
    sim.until("plc.fault", 1)
    assert alarms(sim)[0] == alarm


def test_on_a_slow_line_the_emergency_stop_is_named_and_not_the_drives(simulation):
    sim = simulation("wire_rtu", program="G92X0Y0\nG01X1.\nM02", thickness=1)
    sim.home()
    sim.plant.inject_now("noise:io.estop_ok=0.02")
    sim.wait(2)
    sim.plant.set_fault("estop", True)
    sim.wait(1.5)
    assert alarms(sim) == ["estop.pressed"]


@pytest.mark.parametrize(("reads", "alarm"), [(4, "count_stuck"), (200_000, "count_impossible")])
def test_a_drive_is_never_sent_to_a_count_that_has_jumped_and_stuck(reads, alarm):
    sim = homed()
    rows = track(sim, "x")
    sim.plant.inject_now(f"stuck:{X}.feedback={reads}")
    for _ in range(2):
        sim.wait(0.1)
        reset(sim)
        sim.press("home")
    assert (sim[f"axis.x.{alarm}"], np.ptp(rows) < 0.0005) == (True, True)
    sim.plant.clear_faults()
    sim.wait(0.1)
    reset(sim)
    sim.home()
    assert true(sim) == pytest.approx(0, abs=0.0005)


@pytest.mark.parametrize("by_mm", [0.15, 0.6, -3])
def test_a_push_is_told_from_a_stuck_count(by_mm):
    sim = homed()
    sim.plant.inject_now(f"push:x={by_mm}")
    sim.wait(0.1)
    assert moved_by_reset(sim) < 0.0005
    sim.home()
    assert true(sim) == pytest.approx(0, abs=0.0005)


def test_ending_a_homing_does_not_let_the_next_go_further_off_a_stuck_switch():
    sim = unhomed("plant.axis.x.limits=[-21, 11]")
    sim.plant.inject_now(f"stuck:{X}.home_switch=1")
    sim.wait(0.05)
    sim.press("home")
    sim.until(lambda: true(sim) < -4)
    sim.press("stop")
    sim.wait(0.3)
    assert fail_to_home(sim) == "axis.x.home_stuck"
    assert true(sim) > -0.3 - 6.3


@pytest.mark.parametrize("frozen_mm", [-0.1, -0.03, 0.03])
def test_a_count_that_freezes_near_the_switch_gives_no_false_zero(frozen_mm):
    sim = unhomed()
    sim.press("home")
    sim.until(lambda: true(sim) > frozen_mm)
    sim.plant.inject_now(f"stuck:{X}.feedback")
    sim.until(lambda: sim["plc.state"] != State.HOMING)
    assert alarms(sim) == ["axis.x.lagging"]


def test_a_frozen_scale_is_not_taken_for_play_in_a_short_homing():
    sim = unhomed(SCALE, "plant.axis.x.start=-0.01")
    sim.plant.inject_now(f"stuck:{X}.scale")
    assert fail_to_home(sim) == "axis.x.disagrees"
