import numpy as np
import pytest

from softplc import State
from support import distance_to_polyline, record

BEND = "G92 X0 Y0\nG01 X0.8\nG01 Y1.2\nM02"
CORNERS = [(0, 0), (0.8, 0), (0.8, 1.2)]
TWO_CUTS = "G92 X0 Y0\nG01 X0.5\nG00 X0 Y2.\nG01 X1.2\nM02"
BOTH = pytest.mark.parametrize("machine", ["wire_fast", "wire_slow"])


def cut_until(sim, condition):
    sim.home()
    sim.wait(0.1)
    sim.press("start")
    sim.until(condition)


def snap(sim):
    sim.plant.set_fault("wire_break")
    sim.step()
    sim.plant.set_fault("wire_break", False)


def threadings(sim):
    """A list that gains the wire's place each time that it is threaded."""
    places, was = [], [True]

    def watch():
        if sim.truth("wire.wire_ok") and not was[0]:
            places.append((sim.truth("guides.bottom_x"), sim.truth("guides.bottom_y")))
        was[0] = sim.truth("wire.wire_ok")

    sim.watchers.append(watch)
    return places


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow", "wire_micro"])
def test_after_a_break_it_threads_at_the_start_hole_and_retraces_cold(job, machine):
    sim = job(BEND, machine=machine)
    cut_until(sim, lambda: sim["path.y"] > 0.6)
    snap(sim)
    sim.step(3)
    places, rows = threadings(sim), record(sim, "bottom_x", "bottom_y", "generator_on")
    result = sim.run_job()
    rows = np.array(rows)
    assert (result["state"], result["part"]["wire_breaks"], sim["wire.breaks"]) == (
        "complete",
        1,
        1,
    )
    assert [alarm[:10] for alarm in result["alarms"]] == ["Wire break"]
    assert places == [pytest.approx((0, 0), abs=0.002)]
    assert distance_to_polyline(rows[:, :2], CORNERS).max() < 0.003
    assert rows[rows[:, 2] == 1, 1].min() > 0.45


@BOTH
def test_the_start_hole_is_that_of_the_present_cut(job, machine):
    sim = job(TWO_CUTS, machine=machine)
    sim.home()
    places = threadings(sim)
    sim.watchers.append(
        lambda: sim.plant.set_fault("wire_break", sim["path.x"] > 0.8 and not sim["wire.breaks"])
    )
    assert sim.run_job()["state"] == "complete"
    assert places == [pytest.approx((0, 2), abs=0.002)] * 2


def test_fast_wire_waits_for_the_operator(job):
    result = job(BEND, faults=["wire_break@0.5"], attended=False).run_job()
    assert (result["state"], result["message"]) == ("fault", "Wire break")


def test_a_wire_threaded_in_the_kerf_carries_on_from_there(job):
    sim = job(BEND)
    cut_until(sim, lambda: sim["path.y"] > 0.6)
    snap(sim)
    sim.wait(0.5)
    sim.plant.models["wire"].wire_ok = True
    rows = record(sim, "bottom_y")
    assert sim.run_job()["state"] == "complete"
    assert min(rows)[0] > 0.45


def test_slow_wire_needs_nobody_and_tries_again(job):
    sim = job(TWO_CUTS, "plant.wire.threader_misses=0.6", machine="wire_slow", attended=False)
    sim["wire.max_tries"] = 20
    sim.plant.inject("wire_break@0.1+3")
    assert sim.run_job()["state"] == "complete"
    assert any("threading missed on try 1" in notice.text for notice in sim.notices)


@pytest.mark.parametrize(("attended", "state"), [(False, "fault"), (True, "complete")])
def test_when_the_tries_run_out_it_asks_for_hands(job, attended, state):
    settings = "plant.wire.threader_misses=1", "blocks.wire.max_tries=2"
    sim = job(TWO_CUTS, *settings, machine="wire_slow", attended=attended)
    result = sim.run_job()
    assert result["state"] == state
    assert result["alarms"][0].startswith("The wire could not be threaded: 2 tries")


def test_a_wire_that_keeps_breaking_is_a_fault(job):
    sim = job(BEND, "plant.wire.capacity_w=10", machine="wire_slow", attended=False, thickness=10)
    assert sim.run_job()["message"] == "The wire keeps breaking in one place"
    assert sim["wire.breaks"] == 4


def test_a_blunt_cutter_stops_the_rapid(job):
    sim = job(TWO_CUTS, "blocks.wire.cutting_s=0.02", machine="wire_slow", attended=False)
    assert sim.run_job()["message"] == "The cutter did not cut the wire"
    assert sim.truth("guides.bottom_y") == pytest.approx(0, abs=0.002)


@BOTH
def test_homing_in_a_job_waits_for_the_wire_to_be_off(job, machine):
    sim = job(BEND, "plant.axis.x.incremental=true", machine=machine, attended=False)
    cut_until(sim, lambda: sim["path.y"] > 0.6)
    sim.plant.inject(f"power_loss@{sim.time_s - sim.plant.bench.began_s + 0.1}+0.5")
    sim.wait(2)
    sim.press("reset")
    sim.until(lambda: sim["plc.state"] == State.IDLE, 5)
    sim.wait(0.5)
    sim.press("home")
    assert "drag the wire" in sim["plc.refusal"]
    assert sim["wire.unthread_lamp"]

    sim.plant.bench.attended = True
    sim.until(lambda: not sim["wire.whole"], 1)
    sim.home()
    sim.plant.models["wire"].wire_ok, sim.plant.bench.attended = True, False
    sim.wait(0.1)
    sim.press("start")
    if machine == "wire_fast":
        sim.wait(0.5)
        assert sim["plc.message"].startswith("Take the wire off")
        assert sim["wire.unthread_lamp"]
        sim.press("start")
        assert "The way to the start hole" in sim["plc.refusal"]

    sim.plant.bench.attended, places = True, threadings(sim)
    result = sim.run_job()
    assert (result["state"], result["part"]["wire_breaks"]) == ("complete", 0)
    assert places == [pytest.approx((0, 0), abs=0.002)]
