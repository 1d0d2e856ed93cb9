"""Links, power and counts that fail in the middle of a job."""

import numpy as np
import pytest
from rig import alarms, cut, fastest, homed, rapid, reset, started, track

from softplc import State
from support import distance_to_polyline

ZIGZAG = [(0.3 * k, 0.3 * (k % 2)) for k in range(9)]
# Over to a hole, down, and sideways under the surface.
UNDERCUT = [rapid(2, 1), cut(2, 1, -2), cut(4, 1, -2)]


def interrupt(sim, fault, seconds):
    sim.plant.set_fault(fault, True)
    sim.wait(seconds)
    sim.plant.set_fault(fault, False)


@pytest.mark.parametrize(
    ("fault", "seconds"),
    [("link_loss", 0.03), ("link_loss", 0.5), ("link_loss:drives", 0.15), ("estop", 0.3)],
)
def test_no_axis_jumps_or_leaves_the_path_when_a_fault_ends(fault, seconds):
    sim = started([cut(*point) for point in ZIGZAG], feed_mm_s=1)
    sim.wait(0.55)
    visited = track(sim, "xy")
    interrupt(sim, fault, seconds)
    before = len(visited)
    sim.wait(0.5)
    if sim["plc.fault"]:
        assert np.ptp(visited[before:], axis=0).max() < 0.0002
    assert sim.run_job(60)["state"] == "complete"
    assert fastest(visited) < 1.3
    assert distance_to_polyline(visited, ZIGZAG).max() < 0.003
    assert "axis.x.lost" not in alarms(sim)


@pytest.mark.parametrize("after_s", np.arange(0.25, 0.7, 0.045).tolist())
def test_a_restart_takes_up_the_path_where_the_slides_stand(after_s):
    sim = started([cut(*point) for point in ZIGZAG], feed_mm_s=3)
    sim.wait(after_s)
    visited = track(sim, "xy")
    interrupt(sim, "power_loss", 0.3)
    sim.wait(0.5)
    assert sim["plc.homed"]
    assert np.ptp(visited[5:], axis=0).max() < 0.0002
    assert sim.run_job(60)["state"] == "complete"
    assert distance_to_polyline(visited, ZIGZAG).max() < 0.003


@pytest.mark.parametrize("reports_it", [True, False])
@pytest.mark.parametrize("fault", ["power_loss", "drive_restart:x"])
def test_a_lost_count_is_homed_z_first_and_the_cut_entered_from_its_start(fault, reports_it):
    sim = started(UNDERCUT, "plant.axis.x.incremental=true")
    if not reports_it:
        sim.force("device.drives.x.count_lost", False)
    sim.until(lambda: sim["path.x"] > 3)
    visited = track(sim)
    interrupt(sim, fault, 0.3)
    sim.wait(0.5)
    assert "axis.x.lost" in alarms(sim)
    assert not sim["axis.x.homed"]
    reset(sim)
    sim.wait(0.3)
    assert sim["plc.state"] == State.IDLE
    assert np.ptp(visited, axis=0).max() < 0.06
    sim.home()
    moved = np.array(visited)[np.ptp(visited[:1] + visited, axis=0).argmax() :]
    assert moved[np.abs(moved[:, 0] - moved[0, 0]) > 0.06, 2].min() > 0.9
    del visited[:]
    assert sim.run_job(60)["state"] == "complete"
    under = np.array([point for point in visited if point[2] < 0.9])
    assert distance_to_polyline(under, [(2, 1, 1), (2, 1, -2), (4, 1, -2)]).max() < 0.002
    assert visited[-1] == pytest.approx([4, 1, -2], abs=0.0005)


@pytest.mark.parametrize("reports_it", [True, False])
@pytest.mark.parametrize("fault", ["power_loss", "drive_restart:x"])
def test_a_count_lost_20_um_from_the_power_up_position_is_noticed(fault, reports_it):
    sim = started([cut(-1)], "plant.axis.x.incremental=true", feed_mm_s=0.5)
    if not reports_it:
        sim.force("device.drives.x.count_lost", False)
    sim.until(lambda: sim["path.x"] < -0.28)
    interrupt(sim, fault, 0.01)
    sim.wait(0.1)
    assert alarms(sim)[-1] == "axis.x.lost"


def test_a_drive_that_restarts_behind_a_dead_link_unhomes_a_standing_machine():
    sim = homed("blocks.axis.x.park=3")
    sim.plant.set_fault("link_loss", True)
    interrupt(sim, "drive_restart:x", 0.3)
    sim.plant.set_fault("link_loss", False)
    sim.wait(0.5)
    reset(sim)
    sim.wait(0.5)
    assert sim["plc.state"] == State.IDLE
    assert sim.truth("axis.x.position") == pytest.approx(3, abs=0.0005)
