import numpy as np
import pytest
from rig import alarms, reset, track
from rig.by_hand import command, gaps, go, jog, place, power_cycle, settle, step

from softplc import Simulation, State, load_machine

ORBIT = "C790\nG141 R0.1\nG01 Z-0.2 M04\nM02"
QUICK = "plant.stock.diameter_mm=2.5", "plant.tank.fills_in_s=0.3"
PLUNGE = "C790\nG01 Z-0.3 M04\nM02"


def block(top_mm):
    return f"plant.stock.block={{at: [-10, -10], size_mm: [20, 20], top_mm: {top_mm}}}"


def burning(job, machine="sinker_cnc", text=PLUNGE):
    sim = job(text, *QUICK, machine=machine)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.truth("stock.depth_mm") > 0.15, 300)
    return sim


def test_an_electrode_leaves_its_cavity_upward_and_stays_up(job):
    sim = burning(job)
    command(sim, "stop")
    seen, rows = gaps(sim), track(sim)
    step(sim, "x", 0.1)
    assert "lift it out first" in sim["plc.refusal"]
    go(sim, "x", 8)
    assert all(z > 1.5 for x, _, z in rows if x > 0.001)
    assert place(sim, "xy") == pytest.approx([8, 0], abs=0.0003)
    command(sim, "go_start")
    assert place(sim) == pytest.approx([0, 0, 0], abs=0.0003)
    assert min(seen) > 0
    assert not alarms(sim)


@pytest.mark.parametrize("machine", ["sinker", "sinker_cnc"])
def test_it_leaves_an_orbit_by_the_centre_and_comes_back_to_it(job, machine):
    sim = burning(job, machine, ORBIT)
    sim.until(lambda: sim["burn.radius_mm"] > 0.08 and not sim["jump.away"], 300)
    command(sim, "pause")
    sideways = ("head.x", "head.y") if machine == "sinker" else ("axis.x.work", "axis.y.work")
    names, rows = (*sideways, "axis.z.work"), []
    sim.watchers.append(lambda: rows.append([sim.truth(name) for name in names]))
    jog(sim, "z", 5, 1)
    paused_at = rows[0]
    if machine == "sinker_cnc":
        go(sim, "y", 4)
    sim.press("start")
    while sim["planner.off_path"]:
        assert not sim.truth("generator.active")
        sim.step()
    assert rows[-1][2] == pytest.approx(paused_at[2], abs=0.0005)
    if machine == "sinker_cnc":
        assert rows[-1] == pytest.approx(paused_at, abs=0.0005)
    x, y, z = np.array(rows).T
    assert np.hypot(x, y)[(z > paused_at[2] + 0.005) & (z < 1)].max() < 0.006
    result = sim.run_job(300)
    assert (result["state"], result["alarms"]) == ("complete", [])


def test_slides_pushed_in_an_emergency_stop_come_back_over_the_work(job):
    sim = burning(job)
    sim.plant.set_fault("estop", True)
    sim.wait(0.2)
    for axis, mm in (("z", 1.0), ("x", 3.0)):
        drive = sim.plant.models[f"axis.{axis}"]
        for _ in range(round(mm / 0.004)):
            drive.motor += 0.004
            drive._place()
            sim.step()
    sim.plant.set_fault("estop", False)
    result = sim.run_job(300)
    assert (result["state"], result["part"]["crashed"]) == ("complete", False)
    assert len(result["alarms"]) == 1


def on_tall_work(job):
    sim = job(PLUNGE, *QUICK, machine="sinker_cnc")
    sim.home()
    go(sim, "z", 6)
    sim.plant.restock()
    sim.wait(0.1)
    sim.press("start")
    sim.until(lambda: sim.truth("stock.depth_mm") > 0.1, 120)
    return sim


def test_homing_stays_above_work_that_is_taller_than_the_switch(job):
    sim = on_tall_work(job)
    sim.plant.set_fault("drive_restart:x", True)
    sim.step(2)
    sim.plant.set_fault("drive_restart:x", False)
    seen = gaps(sim)
    result = sim.run_job(300)
    assert (result["state"], alarms(sim)) == ("complete", ["axis.x.lost"])
    sim.home()
    assert sim.truth("axis.z.position") > 6
    assert min(seen) > -0.005


def test_z_does_not_seek_its_switch_down_a_cavity(job):
    sim = on_tall_work(job)
    command(sim, "stop")
    power_cycle(sim)
    command(sim, "home")
    assert "jog up and clear" in sim["plc.refusal"]
    jog(sim, "z", 4, 0.5)
    assert place(sim, "xy") == pytest.approx([0, 0], abs=0.0003)
    assert not sim["plc.fault"]
    command(sim, "home")
    assert alarms(sim)[-1] == "contact.bumped"
    assert not sim.result()["part"]["crashed"]


def test_a_second_homing_takes_the_electrode_out_and_parks_it(job):
    sim = burning(job)
    command(sim, "stop")
    sim.home()
    sim.wait(0.1)
    assert place(sim) == pytest.approx([0, 0, 0], abs=0.0003)
    assert not alarms(sim)


def test_straight_up_is_free_whatever_way_the_contact_came():
    sim = Simulation(load_machine("sinker_cnc", [block(-1)]))
    sim.home()
    seen = gaps(sim)
    go(sim, "x", 14), go(sim, "z", -3), step(sim, "x", -5)
    assert alarms(sim) == ["contact.bumped"]
    reset(sim)
    step(sim, "z", -0.1)
    assert "back the way it came" in sim["plc.refusal"]
    step(sim, "z", 4)
    assert sim["plc.state"] == State.READY
    go(sim, "x", 0), go(sim, "z", -3)
    assert alarms(sim) == ["contact.bumped"] * 2
    assert -0.025 < min(seen) < 0


def test_a_dry_run_stops_on_the_work_however_often_it_is_resumed(job):
    sim = job("G00 Z-3.\nM02", block(-1), machine="sinker", dry_run=True)
    sim.home()
    seen = gaps(sim)
    for _ in range(5):
        sim.press("start")
        sim.until(lambda: not sim["plc.running"])
        reset(sim)
    assert alarms(sim) == ["contact.touched"]
    assert "barred" in sim["plc.message"]
    assert -0.025 < min(seen) < 0
    go(sim, "z", 0)
    settle(sim)
    assert sim.truth("axis.z.position") == pytest.approx(0, abs=0.0003)


def test_a_sideways_burn_is_left_the_way_it_was_made(job):
    sim = burning(job, text="C790\nG01 Z-0.2\nG01 X0.4\nM02")
    sim.until(lambda: sim["path.x"] > 0.15 and not sim["jump.away"], 300)
    command(sim, "stop")
    rows = track(sim)
    step(sim, "z", 0.1)
    assert "does not open straight upward" in sim["plc.refusal"]
    go(sim, "z", 1)
    assert all(x < 0.003 for x, _, z in rows if z > rows[0][2] + 0.003)
    assert place(sim) == pytest.approx([0, 0, 1], abs=0.003)
