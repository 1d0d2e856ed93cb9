"""The scan without its service, in virtual time."""

import time

import pytest

from softplc import State
from softplc.scan.attendance import CATCH_UP_BEATS, Attendance
from softplc.sim.recorder import recording

LONG = "G92X0Y0\nG01X20.\nM02\n"


@pytest.fixture(params=["wire_fast", "wire_rtu"])
def sim(job, request):
    sim = job(LONG, "scan.service_s=0.5", machine=request.param)
    sim.attendance = Attendance(sim.controller)
    sim.watchers.append(sim.attendance.check)
    return sim


def attended(sim, seconds):
    for _ in range(round(seconds / 0.4)):
        sim.attendance.beat()
        sim.wait(0.4)


def stands(sim, axis="x"):
    sim.wait(0.3)
    before = sim.truth(f"axis.{axis}.position")
    attended(sim, 0.8)
    return sim.truth(f"axis.{axis}.position") == pytest.approx(before, abs=0.002)


def test_a_cut_pauses_stays_paused_and_replays(sim, cli, tmp_path):
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.truth("generator.active"))
    with recording(sim, path := tmp_path / "silent.rec"):
        # As in the scan process, the check comes after the last scan has been recorded.
        sim.watchers.sort(key=lambda watcher: watcher == sim.attendance.check)
        attended(sim, 0.8)
        assert sim["plc.running"]
        sim.wait(0.2)
        assert sim["plc.state"] == State.PAUSED
        assert stands(sim)
    assert (sim["plc.state"], sim.truth("generator.active")) == (State.PAUSED, False)
    assert "did not answer" in sim["plc.message"]
    assert cli("replay", path).stdout.startswith("identical")
    sim.attendance.beat()
    sim.press("start")
    assert (sim["plc.running"], sim["plc.service_silent"]) == (True, False)


def test_homing_ends(sim):
    sim.until("plc.can_home")
    sim.attendance.beat()
    sim.wait(0.3)
    sim.press("home")
    assert sim["plc.state"] == State.HOMING
    sim.wait(0.25)
    assert stands(sim)
    assert (sim["plc.state"], "did not answer" in sim["plc.message"]) == (State.IDLE, True)


def test_a_move_by_hand_ends_and_no_wired_key_starts_a_job(sim):
    sim.home()
    sim.attendance.beat()
    sim.controller.write({"planner.speed_mm_s": 1, "axis.y.goal": 20, "axis.y.go": True})
    sim.wait(0.4)
    assert sim["planner.moving"]
    sim.wait(0.5)
    assert not sim["planner.moving"]
    assert ("did not answer" in sim["plc.message"], sim["plc.refusal"]) == (True, "")
    sim.press("start")
    sim.step(2)
    assert sim["plc.state"] == State.PAUSED
    assert stands(sim, "y")


def test_requests_are_stale_until_the_service_has_caught_up(job):
    attendance = Attendance(job(LONG).controller)
    attendance.beat()
    for _ in range(1000):
        attendance.check()
    assert not attendance.may_be_stale(time.monotonic())
    attendance.check()
    for _ in range(1 + CATCH_UP_BEATS):
        assert attendance.may_be_stale(read_s := time.monotonic())
        attendance.beat()
    assert attendance.may_be_stale(read_s)
    assert not attendance.may_be_stale(time.monotonic())
