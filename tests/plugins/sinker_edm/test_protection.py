import numpy as np
import pytest

from support import record

FOUL = "C790\nM70\nG01 Z-1.2 M04\nM02", "plant.stock.diameter_mm=1.5"
OFF = "blocks.protection.enabled=false", "blocks.jump.enabled=false"


def test_an_arc_is_met_by_off_time_then_current_then_jumps_then_withdrawal(burning):
    sim, first = burning(attended=False), {}
    jumps = sim["jump.jumps"]
    signs = {
        "off time": lambda: sim.truth("device.generator.off_time_us") > 55,
        "current": lambda: sim.truth("device.generator.current_a") < 5,
        "jump": lambda: sim["jump.jumps"] > jumps,
        "alarm": lambda: sim["plc.fault"],
    }
    sim.watchers.append(lambda: first.update({k: 1 for k, seen in signs.items() if seen()}))
    sim.plant.set_fault("arc")
    result = sim.run_job(30)
    assert list(first) == list(signs)
    assert "withdrawn" in result["alarms"][0]
    assert sim.truth("axis.z.work") == pytest.approx(0.5, abs=0.01)
    assert not sim.truth("generator.active")
    assert result["part"]["arc_burns"] == 0


def test_the_pulses_are_restored_when_the_gap_recovers(burning):
    sim = burning()
    sim.plant.set_fault("arc")
    sim.until(lambda: sim["protection.step"] >= 5)
    sim.plant.set_fault("arc", False)
    sim.until(lambda: sim["protection.step"] == 0, 5)
    sim.wait(0.01)
    assert [sim["generator.off_time_us"], sim["generator.current_a"]] == [50, 6]
    assert not sim["plc.fault"]


def test_an_unflushed_hole_burns_without_protection_and_not_with_it(sinking):
    sim = sinking(*FOUL, *OFF)
    sim.run_job(4)
    sim.press("start")
    sim.until(lambda: sim.truth("debris.burns"))
    result = sinking(*FOUL).run_job(300)
    assert (result["state"], result["part"]["arc_burns"]) == ("complete", 0)
    assert result["part"]["depth_mm"] == pytest.approx(1.2, abs=0.01)


def test_a_heavy_current_in_a_narrow_unflushed_hole_does_not_burn_it(sinking):
    heavy = "C109\nM70\nG01 Z-2.5 M04\nM02", "plant.stock.diameter_mm=2"
    result = sinking(*heavy).run_job(300)
    assert (result["state"], result["part"]["arc_burns"]) == ("complete", 0)
    # Going by the share of arcs alone is not enough here.
    numb = "blocks.protection.max_arc_w=1000", "blocks.tuner.integral_s=1000"
    assert sinking(*heavy, *numb).run_job(300)["part"]["arc_burns"] > 0


@pytest.mark.parametrize(("code", "speed_mm_s"), [("G23", 6), ("G24", 10)])
def test_a_jump_has_its_height_and_speed_and_lands_under_servo(burning, code, speed_mm_s):
    settings = "adaptive=false", "height_mm=0.4", "interval_s=0.8", "speed_mm_s=6", "fast_mm_s=10"
    sim = burning(f"C790\n{code}\nG01 Z-0.2\nM02", *(f"blocks.jump.{s}" for s in settings))
    sim.until("jump.away")
    rows = record(sim, "z", "generator_on")
    sim.until(lambda: not sim["jump.away"])
    z, on = np.array(rows).T
    speed = np.diff(z) / 0.002
    assert z.max() - z[0] == pytest.approx(0.4, abs=0.015)
    assert np.quantile(speed[speed > 3], 0.75) == pytest.approx(speed_mm_s, rel=0.1)
    assert not on[z > z[0] + 0.05].any()
    last = (z < z[0] + 0.01)[1:] & (np.arange(len(speed)) > z.argmax())
    assert on[1:][last].all()
    assert np.abs(speed[last]).max() < 1
