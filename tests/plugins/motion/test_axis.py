import numpy as np
import pytest
from rig import DT, alarms, cut, fastest, hold, homed, machine, rapid, reset, started, track

from softplc import InputError, Simulation, State

FILTER_S = 0.01


@pytest.mark.parametrize("start", [-7.3, -0.001, 0.001, 5.2])
def test_homing_finds_the_edge_from_either_side(start):
    sim = homed(f"plant.axis.x.start={start}", "blocks.axis.x.park=2")
    assert sim.truth("axis.x.position") == pytest.approx(2, abs=0.0003)
    assert sim["axis.x.position"] == pytest.approx(2, abs=0.0002)


def test_z_is_homed_before_the_others_move():
    sim = Simulation(machine("plant.axis.z.start=-3"))
    rows = track(sim)
    sim.home()
    x, _, z = np.array(rows).T
    assert z[: np.argmax(abs(x - x[0]) > 1e-4)].max() > 1


def test_a_dead_home_switch_ends_at_the_limit_switch():
    sim = Simulation(machine("plant.axis.x.limits=[-2, 2]"))
    sim.force("device.drives.x.home_switch", False)
    with pytest.raises(RuntimeError):
        sim.home()
    sim.wait(0.5)
    assert alarms(sim) == ["axis.x.on_limit"]
    assert sim.truth("axis.x.position") < 2.05 + 4 * FILTER_S


def test_homing_gives_up_after_the_whole_travel():
    sim = Simulation(machine("blocks.axis.x.travel=[-1, 1]"))
    sim.force("device.drives.x.home_switch", False)
    with pytest.raises(RuntimeError):
        sim.home()
    assert alarms(sim) == ["axis.x.no_home"]
    assert not sim["plc.homed"]


def test_a_jog_stops_when_its_button_is_no_longer_written():
    sim = homed()
    hold(sim, "axis.x.jog_plus", 1.0)
    sim.wait(0.3)
    stopped_at = sim.truth("axis.x.position")
    sim.wait(0.5)
    assert 2.0 < stopped_at < 2.0 + 0.3 * 2.0
    assert sim.truth("axis.x.position") == pytest.approx(stopped_at, abs=0.0005)


def test_a_jog_ends_at_the_soft_limit_and_within_the_speed_limit():
    sim = homed("blocks.axis.x.travel=[-3, 3]")
    sim["axis.x.jog_speed"] = 500.0
    rows = track(sim, "x")
    hold(sim, "axis.x.jog_minus", 1.0)
    assert np.min(rows) == pytest.approx(-3, abs=0.001)
    assert 9.5 < fastest(rows) < 10.2
    assert not alarms(sim)


def test_no_jog_in_a_running_job_or_against_an_interlock():
    sim = started([cut(1)], feed_mm_s=0)
    hold(sim, "axis.y.jog_plus", 0.2)
    assert "pause it first" in sim["plc.refusal"]
    sim.wait(0.4)
    sim.force("device.panel.door_open", True)
    sim.wait(0.02)
    sim.press("stop")
    hold(sim, "axis.y.jog_plus", 0.2)
    assert sim.truth("axis.y.position") == pytest.approx(0, abs=0.0003)


def test_a_limit_switch_stops_the_axis_and_lets_it_jog_off():
    sim = homed("plant.axis.x.limits=[-1, 1]")
    hold(sim, "axis.x.jog_plus", 1.0)
    assert alarms(sim) == ["axis.x.on_limit"]
    assert sim.truth("axis.x.position") < 1.03 + 2 * FILTER_S
    sim.wait(0.3)
    reset(sim)
    hold(sim, "axis.x.jog_minus", 0.3)
    assert sim["plc.state"] == State.READY
    assert sim.truth("axis.x.position") < 0.6


def test_the_slides_stay_within_their_speed_and_acceleration():
    limits = [f"blocks.axis.y.{key}" for key in ("max_speed=4", "acceleration=20")]
    sim = started([rapid(8), rapid(8, 4), rapid(0)], *limits, "blocks.path.rapid_mm_s=100")
    rows = track(sim, "xy")
    sim.until("plc.complete")
    # Over 40 ms, which leaves out the register's steps and the ringing of the drive.
    speeds = np.diff(np.array(rows)[::20], axis=0) / (20 * DT)
    accelerations = np.abs(np.diff(speeds, axis=0)).max(axis=0) / (20 * DT)
    assert np.abs(speeds).max(axis=0) == pytest.approx([10, 4], rel=0.02)
    assert (accelerations < np.array([50, 20]) + 0.25 / (20 * DT)).all()


def test_a_slide_that_cannot_keep_up_trips_and_is_switched_off():
    sim = started([rapid(10)], "plant.axis.x.max_speed=5")
    sim.until("plc.fault")
    sim.wait(0.1)
    assert alarms(sim) == ["axis.x.lagging"]
    assert not sim.truth("axis.x.enabled")


def test_a_drive_fault_is_cleared_by_reset_and_keeps_the_reference():
    sim = started([cut(2)])
    sim.wait(0.3)
    sim.plant.set_fault("drive_fault:x", True)
    sim.wait(0.1)
    reset(sim)
    assert sim["plc.fault"]
    sim.plant.set_fault("drive_fault:x", False)
    assert sim.run_job(30)["state"] == "complete"
    assert alarms(sim) == ["axis.x.faulted"]
    assert sim.truth("axis.x.position") == pytest.approx(2, abs=0.0005)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("blocks.axis.x.park=30", "with 'park' inside it"),
        ("blocks.axis.x.travel=[-200000, 200000]", "'target' register holds"),
    ],
)
def test_an_impossible_axis_is_refused(setting, message):
    with pytest.raises(InputError, match=message):
        machine(setting)
