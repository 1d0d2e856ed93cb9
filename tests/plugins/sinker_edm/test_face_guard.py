import pytest
from rig import alarms, reset

CAVITY = "cycle: cavity\ndiameter_mm: 1.2\ndepth_mm: 0.3\nundersize_mm: 0.1\nra_um: 4"
PROGRAM = "G01 Z-0.3\nG00 Z1.\nM02"


def on_block(job, text, top_mm, machine="sinker_cnc"):
    """`top_mm` counts from where a job expects the face: 1 mm below the homed electrode."""
    block = f"plant.stock.block={{at: [-5, -5], size_mm: [10, 10], top_mm: {top_mm - 1}}}"
    more = "plant.stock.diameter_mm=1", "programs.start_height_mm=1"
    sim = job(text, block, *more, machine=machine, attended=False)
    sim.home()
    return sim


def run(sim):
    sim.press("start")
    sim.until(lambda: sim["plc.fault"] or sim["plc.complete"], 600)


@pytest.mark.parametrize(("machine", "text"), [("sinker", CAVITY), ("sinker_cnc", PROGRAM)])
def test_after_a_touch_with_any_standoff_the_cavity_has_its_depth(job, machine, text):
    sim = on_block(job, text, -0.7, machine)
    sim["probe.standoff_mm"] = 0.5
    sim["probe.find_face"] = True
    sim.until("probe.found")
    sim.wait(0.2)
    assert sim.truth("axis.z.position") == pytest.approx(-1.2, abs=0.002)
    run(sim)
    assert not alarms(sim)
    assert sim.truth("stock.depth_mm") == pytest.approx(0.3, abs=0.015)


def test_a_cavity_job_stops_at_a_face_that_is_too_high(job):
    sim = on_block(job, CAVITY, 0.5)
    run(sim)
    assert alarms(sim) == ["face_guard.too_high"]


def test_a_face_that_is_too_high_is_a_fault_however_often_it_is_reset(job):
    sim = on_block(job, PROGRAM, 0.5)
    for _ in range(3):
        run(sim)
        assert sim["plc.fault"]
        reset(sim)
    assert set(alarms(sim)) == {"face_guard.too_high"}
    assert sim.truth("stock.depth_mm") < 0.02
    sim["face_guard.within_mm"] = 0.6
    run(sim)
    assert sim["plc.complete"]


@pytest.mark.parametrize(
    ("text", "top_mm"),
    [
        (PROGRAM, 0.1),
        ("G80 Z-\nG92 Z-5.\nG00 Z-4.7\nG01 Z-5.1\nM02", 0.5),
        ("G92 Z10.\nG01 Z9.3\nM02", 0.5),
        ("G80 Z-\nG92 Z0\nG00 Z0.5\nG01 Z-0.1\nM02", 0.5),
        ("G181 Z-1 K1.\nG01 Z-0.1\nM02", 0.5),
    ],
)
def test_a_job_that_knows_its_face_or_names_none_runs(job, text, top_mm):
    sim = on_block(job, text, top_mm)
    run(sim)
    assert sim["plc.complete"], alarms(sim)


@pytest.mark.parametrize(("lift_mm", "trips"), [(0.25, False), (0.01, True)])
def test_in_a_cavity_the_floor_is_judged_and_not_the_walls(job, lift_mm, trips):
    more = "plant.stock.diameter_mm=1", "programs.start_height_mm=0.32"
    sim = job("G01 Z-0.4\nM02", *more, machine="sinker_cnc", attended=False)
    assert sim.run_job(100)["state"] == "complete"
    sim["axis.z.step"], sim["axis.z.step_plus"] = lift_mm, True
    sim.wait(1.0)
    assert sim["planner.in_cavity"]
    run(sim)
    assert alarms(sim) == ["face_guard.too_high"] * trips
    assert sim.truth("stock.depth_mm") == pytest.approx(0.4 if trips else 0.8, abs=0.03)


def test_a_job_that_is_resumed_runs_on(job):
    sim = job(PROGRAM, "plant.stock.diameter_mm=1", machine="sinker_cnc")
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.truth("stock.depth_mm") > 0.1)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", False)
    assert sim.run_job(100)["state"] == "complete"
    assert "face_guard.too_high" not in alarms(sim)
