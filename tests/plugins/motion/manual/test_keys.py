import math

import numpy as np
import pytest
from rig import alarms, cut, fastest, feed, hold, homed, machine, reset, started, track
from rig.by_hand import command, go, jog, place, settle, step

from softplc import Simulation, State


def test_quick_presses_are_all_counted():
    sim = homed()
    sim["axis.x.step"], sim["axis.y.step"] = 0.1, 0.001
    for _ in range(20):
        sim["axis.x.step_plus"] = sim["axis.y.step_minus"] = True
        sim.step()
    settle(sim)
    assert place(sim, "xy") == pytest.approx([2, -0.02], abs=0.0003)
    assert not sim["plc.refusal"]


def test_presses_beyond_the_queue_are_refused_one_by_one():
    sim = homed()
    for _ in range(150):
        sim["axis.x.step_plus"] = True
        sim.step()
    settle(sim)
    refused = sum(notice.kind == "refused" for notice in sim.notices)
    assert 0 < refused < 50
    assert sim["axis.x.command"] == pytest.approx((150 - refused) * 0.01)


@pytest.mark.parametrize(("turn_deg", "expected"), [(0, [2, 1]), (90, [-1, 2])])
def test_go_keys_that_are_pressed_together_make_one_move(turn_deg, expected):
    sim = homed()
    sim["axis.x.set_work"] = sim["axis.y.set_work"] = True
    sim.step(2)
    sim["work.rotation_deg"] = turn_deg
    sim.step(3)
    sim["axis.x.goal"], sim["axis.y.goal"] = 2, 1
    sim["axis.x.go"] = sim["axis.y.go"] = True
    settle(sim)
    assert not sim["plc.refusal"]
    assert place(sim, "xy") == pytest.approx(expected, abs=0.0003)


def test_a_goal_in_a_turned_system_is_reached_in_a_straight_line():
    sim = homed()
    sim["axis.x.set_work"] = sim["axis.y.set_work"] = True
    sim.step(2)
    sim["work.rotation_deg"] = 30
    sim.step(3)
    rows = track(sim, "xy")
    sim["axis.x.goal"], sim["axis.x.go"] = 4, True
    sim.wait(0.2)
    assert sim["axis.y.to_go"] == pytest.approx(2 - sim["axis.y.command"], abs=0.001)
    settle(sim)
    x, y = np.array(rows).T
    assert np.abs(y - x * math.tan(math.radians(30))).max() < 0.001
    assert [sim[f"axis.{a}.work_position"] for a in "xy"] == pytest.approx([4, 0], abs=0.0003)
    assert sim["planner.arrived"]


@pytest.mark.parametrize("move", [go, step])
def test_a_move_past_the_travel_is_refused(move):
    sim = homed("blocks.axis.x.travel=[-3, 3]")
    move(sim, "x", 3.01)
    assert "outside the travel" in sim["plc.refusal"]
    assert sim["axis.x.command"] == 0


def test_a_goal_needs_a_homed_machine_and_a_step_does_not():
    sim = Simulation(machine())
    sim.wait(0.1)
    start = sim.truth("axis.x.position")
    go(sim, "x", 1)
    assert "home the machine first" in sim["plc.refusal"]
    step(sim, "x", 0.1)
    assert sim.truth("axis.x.position") == pytest.approx(start + 0.1, abs=0.0003)


def test_nothing_else_begins_during_a_move():
    sim = homed(rows=[cut(1)])
    sim["axis.x.goal"], sim["axis.x.go"] = 5, True
    sim.step(3)
    for key in ("cmd.start", "cmd.home", "axis.y.go", "axis.y.step_plus", "axis.y.jog_plus"):
        sim[key] = True
        sim.step(3)
        assert "moving" in sim["plc.refusal"]
        assert key.removeprefix("cmd.") in sim["plc.refusal"]
    settle(sim)
    assert place(sim, "xy") == pytest.approx([5, 0], abs=0.0003)


@pytest.mark.parametrize("key", ["stop", "pause", "reset"])
def test_a_key_ends_a_move_and_a_jog_waits_to_be_let_go(key):
    sim = homed()
    sim["axis.y.goal"], sim["axis.y.go"] = 9, True
    sim.wait(0.1)
    command(sim, key)
    assert sim.truth("axis.y.position") < 1
    assert not sim["planner.arrived"]
    hold(sim, "axis.x.jog_plus", 0.3)
    sim.press(key)
    hold(sim, "axis.x.jog_plus", 1.0)
    assert sim.truth("axis.x.position") < 0.7
    sim.wait(0.4)
    jog(sim, "x", 2, 0.5)
    assert sim.truth("axis.x.position") > 1.4


def test_a_jog_held_through_a_fault_and_its_reset_does_not_go_on():
    sim = homed()
    hold(sim, "axis.x.jog_plus", 0.3)
    sim.plant.set_fault("drive_fault:y", True)
    hold(sim, "axis.x.jog_plus", 0.3)
    sim.plant.set_fault("drive_fault:y", False)
    sim.press("reset")
    hold(sim, "axis.x.jog_plus", 1.5)
    assert sim["plc.state"] == State.READY
    assert sim.truth("axis.x.position") < 0.7


def test_two_axes_jog_together_and_one_goes_on_from_the_others_limit():
    sim = homed("blocks.axis.x.travel=[-1, 1]")
    for _ in range(10):
        sim["axis.x.jog_plus"] = sim["axis.y.jog_minus"] = True
        sim.wait(0.1)
    assert place(sim, "xy") == pytest.approx([1, -1.9], abs=0.1)


def test_after_moving_away_in_a_pause_the_job_goes_on_where_it_stood():
    sim = started([cut(4, 2, -1)])
    sim.wait(0.7)
    command(sim, "pause")
    paused_at, distance = place(sim), sim["path.distance_mm"]
    go(sim, "z", 3), step(sim, "x", -2), jog(sim, "y", 5, 0.4)
    feed(sim, 0)
    rows = track(sim)
    sim.press("start")
    sim.until(lambda: not sim["planner.off_path"])
    sim.wait(0.1)
    assert place(sim) == pytest.approx(paused_at, abs=0.0005)
    assert sim["path.distance_mm"] == distance
    assert all(z > 2.99 for x, _, z in rows if abs(x - paused_at[0]) > 0.01)
    feed(sim, 2)
    sim.until("plc.complete")
    assert not alarms(sim)


def test_a_second_homing_only_parks_unless_maintenance_asks_for_it():
    sim = homed("blocks.axis.x.park=-2")
    go(sim, "x", -4)
    rows = track(sim, "x")
    sim.home()
    sim.wait(0.1)
    assert [np.max(rows), rows[-1][0]] == pytest.approx([-2, -2], abs=0.002)
    sim["cmd.maintenance"] = True
    sim.step(2)
    sim.home()
    assert np.max(rows) > 0


def test_only_the_axis_that_lost_its_count_seeks_its_switch():
    sim = started([cut(-3, -3)])
    sim.wait(1)
    sim.plant.set_fault("drive_restart:x", True)
    sim.step(2)
    sim.plant.set_fault("drive_restart:x", False)
    sim.wait(0.3)
    reset(sim)
    sim.wait(0.1)
    rows = track(sim, "xy")
    sim.home()
    x, y = np.array(rows).T
    assert x.max() > 0
    assert np.ptp(y) < 0.001
    assert fastest(rows) < 4.3


def test_a_gantrys_second_motor_goes_along():
    second = "blocks.axis.y.wire.demand=kinematics.x"
    sim = homed(second)
    go(sim, "x", 2), step(sim, "x", -0.5)
    assert place(sim, "xy") == pytest.approx([1.5, 1.5], abs=0.0003)
