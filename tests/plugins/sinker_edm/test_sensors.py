"""Sensors that lie, judged by what the simulated machine suffers."""

import math

import pytest

DEEP = "C790\nG01 Z-1.\nM02"
ORBIT = "C790\nG141 R0.1\nG01 Z-0.02\nM02"
SWITCHES = "tank_full", "tank_empty", "no_fire", "filter_ok", "positive_closed", "negative_closed"


def started(sinking, *faults, text=DEEP, overrides=()):
    sim = sinking(text, *overrides)
    for fault in faults:
        sim.plant.inject_now(fault)
    sim.home()
    sim.wait(0.1)
    sim.press("start")
    return sim


def reset_and_start(sim):
    sim.press("reset")
    sim.until(lambda: not sim["plc.resetting"])
    sim.press("start")


def uncovered_s(sim):
    return sim.plant.measure()["uncovered_sparks_s"]


def test_a_float_stuck_on_in_an_empty_tank_lets_no_spark_through_however_often_reset(sinking):
    sim = started(sinking, "stuck:io.tank_full=1", overrides=["plant.tank.fills_in_s=60"])
    for _ in range(2):
        sim.until("plc.fault", 1)
        assert "both full and empty" in sim["plc.message"]
        reset_and_start(sim)
    assert (sim.truth("tank.level"), sim.plant.bench.began_s) == (0, None)


def test_a_float_that_sticks_on_during_the_fill_is_not_believed_at_once(sinking):
    sim = started(sinking, text="C790\nG00 Z0.05\nG01 Z-1.\nM02")
    sim.until(lambda: sim.truth("tank.level") > 0.05)
    sim.plant.inject_now("stuck:io.tank_full=1")
    sim.until("gap.spark_share", 5)
    sim.wait(0.1)
    assert uncovered_s(sim) == 0


def test_a_fill_that_is_quicker_than_the_tank_allows_is_a_fault_until_it_is_mended(sinking):
    sim = started(sinking, overrides=["plant.tank.fills_in_s=3", "blocks.tank.min_fill_s=2.4"])
    sim.plant.inject_now("stuck:io.tank_full=1@0.5")
    for _ in range(2):
        sim.until("plc.fault", 1)
        assert "full too soon" in sim["plc.message"]
        reset_and_start(sim)
    sim.plant.clear_faults()
    sim.until("plc.fault", 1)
    reset_and_start(sim)
    sim.until("gap.spark_share", 6)
    assert uncovered_s(sim) == 0


def test_what_was_drained_past_a_stuck_float_is_poured_back_before_a_spark(burning):
    sim = burning(DEEP, "plant.tank.fills_in_s=2")
    sim.plant.inject_now("stuck:io.tank_full")
    sim.press("pause")
    sim["tank.drain"] = True
    sim.until(lambda: sim.truth("tank.level") < 0.4)
    sim.press("start")
    sim.until("gap.spark_share", 5)
    sim.wait(0.1)
    assert uncovered_s(sim) == 0


@pytest.mark.parametrize(
    ("fault", "alarm"), [("tank_full=1", "both full and empty"), ("tank_empty=0", "does not drain")]
)
def test_a_drain_exposes_a_stuck_float(burning, fault, alarm):
    sim = burning(DEEP, "blocks.tank.drain_within_s=0.8")
    sim.plant.inject_now(f"stuck:io.{fault}")
    sim.press("pause")
    sim["tank.drain"] = True
    sim.until("plc.fault", 1)
    assert alarm in sim["plc.message"]


@pytest.mark.parametrize(
    ("fault", "alarm"),
    [
        ("stuck:io.tank_empty=1", "both full and empty"),
        ("stuck:io.temperature_c=-200", "temperature is impossible"),
        ("stuck:io.temperature_c=850", "too hot"),
        ("stuck:io.temperature_c=10", "temperature has jumped"),
        ("stuck:io.pressure_kpa=0", "does not rise"),
        ("stuck:io.pressure_kpa=250", "does not fall"),
        ("stuck:io.positive_closed=1", "contactor"),
        ("noise:io.tank_full=0.5", ""),
        ("noise:io.no_fire=0.5", ""),
    ],
)
def test_an_impossible_reading_stops_a_burn_within_a_second(burning, fault, alarm):
    sim = burning(DEEP)
    sim.plant.inject_now(fault)
    sim.wait(1)
    assert sim["plc.fault"]
    assert alarm in sim["plc.message"]
    assert not sim.truth("generator.active")


@pytest.mark.parametrize(("setpoint", "reads"), [(100, 0), (100, 85), (300, 0), (300, 290)])
@pytest.mark.parametrize("at_s", [0, 2])
def test_a_stuck_pressure_sensor_does_not_burst_the_circuit(sinking, setpoint, reads, at_s):
    sim = started(sinking, overrides=[f"blocks.flushing.setpoint_kpa={setpoint}"])
    sim.plant.inject_now(f"stuck:io.pressure_kpa={reads}@{at_s}")
    sim.until("plc.fault", 20)
    sim.wait(0.2)
    assert "flushing pressure" in sim["plc.message"]
    assert sim.plant.measure()["peak_pressure_kpa"] < 400


def test_a_pump_that_slowly_weakens_is_not_taken_for_a_stuck_sensor(sinking):
    sim = started(sinking, overrides=["blocks.flushing.setpoint_kpa=200"])
    sim.wait(1.5)
    for _ in range(200):
        sim.plant.models["tank"].head_kpa -= 1.3
        sim.wait(0.03)
    sim.wait(1)
    assert sim["plc.running"]
    assert sim.truth("tank.pressure_kpa") == pytest.approx(200, abs=5)


@pytest.mark.parametrize("fault", ["head_jam", "stuck:io.eccentricity_mm", "stuck:io.rotation_deg"])
def test_a_head_that_stands_or_seems_to_is_found_within_20_um(burning, fault):
    sim, off_mm = burning(ORBIT), []

    def place():
        return sim.truth("head.x"), sim.truth("head.y")

    sim.until(lambda: sim["burn.radius_mm"] > 0.04)
    sim.plant.inject_now(fault)
    sim.watchers.append(lambda: off_mm.append(math.dist(place(), (sim["orbit.x"], sim["orbit.y"]))))
    sim.until("plc.fault", 5)
    assert "head does not follow" in sim["plc.message"]
    assert max(off_mm) < 0.02
    before = place()
    sim.press("reset")
    sim.wait(0.5)
    assert place() == before


def test_a_small_orbit_that_the_head_never_makes_is_not_complete(burning):
    sim = burning("C790\nG141 R0.03\nG01 Z-0.1\nM02", attended=False)
    sim.plant.set_fault("head_jam")
    assert sim.run_job(20)["state"] == "fault"


@pytest.mark.parametrize("machine", ["sinker", "sinker_cnc"])
def test_noise_and_bounce_raise_no_alarm_and_spoil_nothing(sinking, machine):
    text = "C790\nG141 R0.04\nG01 Z-0.03\nC104\nG01 Z-0.04 M04\nM02"
    quiet, noisy = (sinking(text, machine=machine, attended=False) for _ in range(2))
    sigmas = dict.fromkeys(SWITCHES, 0.02) | {"temperature_c": 0.5, "pressure_kpa": 5}
    if machine == "sinker":
        sigmas |= {"eccentricity_mm": 0.0005, "rotation_deg": 0.0005}
    for point, sigma in sigmas.items():
        noisy.plant.inject_now(f"noise:io.{point}={sigma}")
    for point in SWITCHES:
        noisy.plant.inject_now(f"bounce:io.{point}=5")
    noisy.plant.inject_now("noise:generator.mean_current_a=0.05")
    result, wanted = noisy.run_job(100), quiet.run_job(100)["part"]
    part = result["part"]
    assert (result["state"], result["alarms"]) == ("complete", [])
    assert (part["contactor_welded"], part["uncovered_sparks_s"]) == (False, 0)
    for key in ("depth_mm", "width_mm"):
        assert part[key] == pytest.approx(wanted[key], abs=0.005)


@pytest.mark.parametrize("fault", ["link_loss:generator", "link_loss:io", "estop"])
def test_nothing_adapts_or_counts_while_the_discharge_is_off(burning, fault):
    sim = burning("C790\nG01 Z-0.02\nM02", "blocks.burn.dwell_s=5")
    blocks = {i.node.name: i.node for i in sim.controller.engine.order}
    names = "burn.clean timer.burning_s jump.sparked_s tuner.widening protection.instability"

    def state():
        return [getattr(blocks[b], key) for b, key in (n.split(".") for n in names.split())]

    sim.until(lambda: blocks["burn"].clean > 0)
    sim.plant.set_fault(fault)
    sim.wait(0.03)
    before, integral = state(), blocks["flushing"].integral_percent
    sim.wait(0.1)
    assert state() == before
    assert blocks["flushing"].integral_percent in (integral, 0)


@pytest.mark.parametrize("by_mm", [-0.06, 0.3])
@pytest.mark.parametrize("stop", ["estop", "power_loss"])
def test_a_ram_that_is_pushed_while_off_still_burns_the_whole_cavity(burning, stop, by_mm):
    sim = burning("C790\nG01 Z-0.1 M04\nM02")
    sim.until(lambda: sim["burn.final_depth_mm"] - sim["burn.depth_mm"] < 0.04)
    sim.plant.inject_now(f"{stop}@0+0.4")
    sim.plant.inject_now(f"push:z={by_mm}@0.2")
    sim.wait(0.5)
    result = sim.run_job(30)
    assert result["state"] == "complete"
    assert result["part"]["depth_mm"] == pytest.approx(0.1, abs=0.005)
