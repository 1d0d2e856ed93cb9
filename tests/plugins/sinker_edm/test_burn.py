import math

import numpy as np
import pytest

from support import ROOT, record


def finished(sim):
    result = sim.run_job(600)
    assert (result["state"], result["alarms"]) == ("complete", [])
    part = result["part"]
    assert not any(part[harm] for harm in ("crashed", "arc_burns", "contactor_welded"))
    return part


def test_the_example_ends_on_size_and_at_its_roughness_in_three_stages(job):
    sim = job((ROOT / "examples" / "cavity.yaml").read_text(), machine="sinker", seed=1)
    part = finished(sim)
    assert sim["burn.stage"] == 3
    assert [part["depth_mm"], part["width_mm"], part["length_mm"]] == pytest.approx(
        [0.4, 6, 6], abs=0.01
    )
    assert max(part["floor_ra_um"], part["wall_ra_um"]) <= 1.6


def test_without_the_orbit_the_walls_stay_rough_and_undersize(job, cavity_text):
    part = finished(job(cavity_text(orbit="none"), machine="sinker"))
    assert part["width_mm"] < 2.5 - 0.04
    assert part["wall_ra_um"] > 2.5 > 1.7 >= part["floor_ra_um"]


@pytest.mark.parametrize(
    ("machine", "keys", "sharp"),
    [
        ("sinker", {"orbit": "vector"}, True),
        ("sinker", {"orbit": "circle", "orbit_servo": "free"}, False),
        ("sinker_cnc", {"orbit": "square", "orbit_servo": "free"}, True),
    ],
)
def test_each_orbit_reaches_the_size_and_only_a_circle_rounds_the_corners(
    job, cavity_text, machine, keys, sharp
):
    part = finished(job(cavity_text(**keys), machine=machine))
    assert [part["depth_mm"], part["width_mm"], part["length_mm"]] == pytest.approx(
        [0.06, 2.5, 2], abs=0.01
    )
    assert part["wall_ra_um"] <= 1.7
    # A corner of radius r lies (sqrt 2 - 1) r inside a sharp one, at both ends of the diagonal.
    corner_mm = (4.5 / math.sqrt(2) - part["diagonal_mm"]) / (2 * (math.sqrt(2) - 1))
    assert corner_mm == pytest.approx(0.024 if sharp else 0.08, abs=0.015)


def test_a_hemisphere_keeps_the_electrode_on_a_sphere_and_reaches_the_floor(sinking):
    sim = sinking("C790\nG144 R0.05\nG01 Z-0.15 M04\nM02", machine="sinker_cnc")
    offsets = []
    sim.watchers.append(lambda: offsets.append([sim[f"orbit.{a}"] for a in "xyz"]))
    assert finished(sim)["depth_mm"] == pytest.approx(0.15, abs=0.01)
    assert np.linalg.norm(offsets, axis=1).max() == pytest.approx(0.05)
    assert np.min(offsets, axis=0) == pytest.approx([-0.05] * 3, abs=0.001)


def test_a_short_retreats_toward_the_centre(burning):
    sim = burning("C790\nG141 R0.1\nG01 Z-0.16 M04\nM02")
    sim.until(lambda: sim["burn.radius_mm"] > 0.08)
    sim.plant.set_fault("short")
    sim.wait(0.15)
    assert math.hypot(sim.truth("head.x"), sim.truth("head.y")) < 0.002
    sim.plant.set_fault("short", False)
    assert finished(sim)["width_mm"] == pytest.approx(2.5 + 2 * (0.1 + 0.071), abs=0.01)


def test_the_servo_burns_sideways_and_backs_out_along_the_same_line(burning):
    sim = burning("C790\nG01 Z-0.1\nG01 X0.4\nG00 Z1.\nM02", machine="sinker_cnc")
    sim.until(lambda: sim.truth("axis.x.work") > 0.2)
    rows = record(sim, "x", "y", "z")
    sim.plant.set_fault("short")
    sim.wait(0.1)
    sim.plant.set_fault("short", False)
    assert np.subtract(rows[-1], rows[0]) == pytest.approx([-0.09, 0, 0], abs=0.012)
    part = finished(sim)
    # One end is where the plunge left it, a gap out; the other is where the program says.
    assert part["width_mm"] == pytest.approx(2.5 + 0.071 + 0.4, abs=0.01)
    assert part["depth_mm"] == pytest.approx(0.1, abs=0.01)


def test_a_burn_that_gets_nowhere_ends_in_an_alarm(sinking):
    blunt = "plant.generator.crater=[1e-6, 1, 1, 1]", "blocks.stall.within_s=2"
    result = sinking("C790\nG01 Z-0.2\nM02", *blunt, attended=False).run_job(120)
    assert result["state"] == "fault"
    assert "no progress" in result["alarms"][0]


def test_a_jammed_head_stops_the_job(burning):
    sim = burning("C790\nG141 R0.2\nG01 Z-0.03\nM02", attended=False)
    sim.plant.set_fault("head_jam")
    assert "head does not follow" in sim.run_job(60)["alarms"][0]


@pytest.mark.parametrize(
    ("machine", "faults", "overrides"),
    [
        ("sinker", ["short@0.5+0.4", "estop@1.5+0.2", "link_loss@4+0.5", "power_loss@9+0.5"], []),
        ("sinker_cnc", ["power_loss@2.8+0.5"], ["plant.axis.z.incremental=true"]),
    ],
)
def test_a_job_survives_faults_among_jumps_and_orbits(sinking, machine, faults, overrides):
    text, often = "C790\nG141 R0.1\nG01 Z-0.16 M04\nM02", "blocks.jump.interval_s=0.3"
    result = sinking(text, often, *overrides, machine=machine, faults=faults).run_job(200)
    part = result["part"]
    assert (result["state"], part["crashed"]) == ("complete", False)
    assert result["alarms"]
    assert [part["depth_mm"], part["width_mm"]] == pytest.approx([0.16, 2.842], abs=0.005)


def test_a_restart_while_it_sparks_out_does_not_begin_the_burn_again(burning):
    sim = burning("C790\nG141 R0.05\nG01 Z-0.03 M04\nM02")
    sim.until(lambda: sim["burn.radius_mm"] == 0.05)
    sim.wait(0.2)
    sim.plant.inject(f"power_loss@{sim.time_s - sim.plant.bench.began_s:.2f}+0.3")
    assert sim.run_job(30)["state"] == "complete"


HOLD_FEED = (
    "blocks.door={type: interlock, guards: [feed], message: Open, requires: jump.max_height_mm > 5}"
)


@pytest.mark.parametrize("hold", ["jump.max_height_mm=5", "path.override_percent=0"])
@pytest.mark.parametrize(
    "moment",
    [
        lambda sim: 0.01 < sim["burn.radius_mm"] < 0.02 and sim["burn.working"],
        lambda sim: sim["jump.lift_mm"] > 0.1,
    ],
    ids=["opening", "jumping"],
)
def test_the_orbit_and_the_jumps_stand_while_the_feed_is_held(sinking, hold, moment):
    text = "C790\nG141 R0.08\nG01 Z-0.15 M04\nM02"
    sim = sinking(text, HOLD_FEED, "blocks.jump.interval_s=1", machine="sinker_cnc")
    sim.home()
    sim.wait(0.1)
    sim.press("start")
    sim.until(lambda: moment(sim))
    tag, value = hold.split("=")
    before = sim[tag]
    sim[tag] = float(value)
    sim.wait(0.1)
    lift_mm = sim["jump.lift_mm"]
    radius_mm, angle_deg = sim["burn.radius_mm"], sim["orbit.rotation_deg"]
    sim.wait(3)
    assert sim["burn.radius_mm"] <= radius_mm
    assert (sim["jump.lift_mm"], sim["orbit.rotation_deg"]) == (lift_mm, angle_deg)
    sim[tag] = before
    sim.until(lambda: not sim["plc.in_job"], 120)
    assert sim.result()["part"]["depth_mm"] == pytest.approx(0.15, abs=0.01)
