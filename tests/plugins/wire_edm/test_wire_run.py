"""Tension, speed, spool and water on a one-way wire."""

import numpy as np
import pytest

from softplc import InputError, load_machine
from support import record

LINE = "G92 X0 Y0\nG01 X0.8\nM02"


@pytest.fixture
def slow(job):
    return lambda *settings, **more: job(LINE, *settings, machine="wire_slow", thickness=10, **more)


def worst_swing(sim, setpoint_n):
    rows = record(sim, "tension", "generator_on")
    assert sim.run_job()["state"] == "complete"
    tension_n, on = np.array(rows).T
    return np.abs(tension_n[on == 1] / setpoint_n - 1).max()


@pytest.mark.parametrize("setpoint_n", [2, 12, 25])
def test_tension_stays_within_two_percent(slow, setpoint_n):
    assert worst_swing(slow(f"blocks.tension.setpoint_n={setpoint_n}"), setpoint_n) < 0.02


def test_the_loop_stays_stable_on_a_slow_scan(slow):
    assert worst_swing(slow("scan.period_ms=10"), 12) < 0.08


def test_without_the_loop_it_does_not(slow):
    assert worst_swing(slow("blocks.tension.gain=0.02"), 12) > 0.08


def test_the_wire_runs_on_while_the_drives_are_late(slow):
    sim = slow()
    sim.home()
    sim.press("start")
    sim.until("generator.on")
    feed = sim.controller.tags["feed.running"].owner
    feed.in_step = False
    feed.scan(0.002)
    assert feed.roller_speed_m_s > 0.14


def test_a_weak_brake_stops_the_job_before_any_spark(slow):
    result = slow("plant.spool.full_brake_n=6", attended=False).run_job()
    assert result["message"].startswith("The wire's tension cannot be held")
    assert result["part"]["removed_mm3"] == 0


def test_a_fine_wire_is_not_pulled_apart(job):
    with pytest.raises(InputError, match="may carry 6 N"):
        load_machine("wire_micro", ["blocks.tension.setpoint_n=12"])
    sim = job("G92 X0 Y0\nG01 X0.2\nM02", machine="wire_micro")
    sim["tension.setpoint_n"] = 25.0
    assert worst_swing(sim, 6) < 0.02


def test_the_rollers_slip_is_made_up(slow):
    sim = slow("blocks.feed.speed_m_s=0.12")
    sim.home()
    sim.press("start")
    sim.wait(2)
    assert sim.truth("spool.wire_speed_m_s") == pytest.approx(0.12, rel=0.01)
    assert sim["feed.roller_speed_m_s"] > 0.123


def test_the_estimate_covers_the_wire_that_is_used(job):
    sim = job("G92 X0 Y0\nG01 X1.8\nM02", machine="wire_slow", thickness=10)
    sim.home()
    needed_m = sim["spool.needed_m"]
    # 3 kg of 0.25 mm brass
    assert sim["spool.left_m"] == pytest.approx(7190, abs=1)
    assert 0.7 * needed_m < sim.run_job()["part"]["wire_used_m"] < needed_m


def test_a_low_spool_warns_first_and_pauses_before_it_runs_out(slow):
    sim = slow("plant.spool.wound_kg=0.0085", attended=False)
    result = sim.run_job()
    assert result["alarms"][0].startswith("The spool will run out before the job ends")
    assert (result["state"], result["part"]["wire_breaks"]) == ("paused", 0)
    sim.press("start")
    assert "The spool is empty" in sim["plc.refusal"]
    sim.plant.models["spool"].wound_kg, sim.plant.bench.attended = 1.0, True
    assert sim.run_job()["state"] == "complete"
    assert not sim["plc.fault"]


def test_the_deioniser_holds_the_resistivity(slow):
    sim = slow("plant.water.salting=0.04", "plant.water.cleaning_s=10")
    seen = []
    sim.watchers.append(lambda: seen.append(sim.truth("water.resistivity_ohm_cm")))
    assert sim.run_job()["state"] == "complete"
    assert 7400 < min(seen) < 7650 < 8350 < max(seen) < 8600


def test_nothing_is_cut_in_water_that_conducts(slow):
    result = slow("plant.water.filled_ohm_cm=2000", attended=False).run_job()
    assert result["message"].startswith("The water conducts too well")
    assert result["part"]["removed_mm3"] == 0


def test_cutting_backwards_needs_the_wire_for_what_lies_behind(job):
    sim = job("G92 X0 Y0\nG01 X2.\nG00 Y30.\nM02", machine="wire_slow")
    sim.home()
    sim.wait(0.5)
    whole_job_m, sim["job.backwards"] = sim["spool.needed_m"], True
    sim.step(2)
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 20, 30)
    assert sim["spool.needed_m"] == pytest.approx(whole_job_m)
    assert whole_job_m > 0
