from pathlib import Path

import pytest
from job_support import (
    SQUARE,
    abort_when,
    finish,
    lose_power,
    position,
    refusal_of_start,
    settle,
    sparks,
    start,
)

LINK = Path(__file__).parents[4] / "examples" / "link.dxf"
SINK = "G01 Z-0.1 M04\nM02"


@pytest.fixture
def aborted(simulation):
    sim = simulation("sinker_cnc", program=SINK)
    abort_when(sim, lambda: sim.truth("stock.depth_mm") > 0.04)
    return sim


def test_after_an_abort_start_is_refused_until_the_axes_are_back(aborted):
    refusal = refusal_of_start(aborted)
    assert "cmd.go_start" in refusal
    assert "cmd.start_here" in refusal
    aborted.press("go_start")
    settle(aborted)
    assert not aborted["plc.in_job"]
    start(aborted)
    finish(aborted)
    assert aborted.truth("stock.depth_mm") == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize("way", ["cmd.start_here", "cmd.home", "axis.z.step_plus"])
def test_each_way_of_choosing_a_place_lifts_the_refusal(aborted, way):
    aborted[way] = True
    settle(aborted)
    aborted.until("plc.homed")
    start(aborted)


def test_a_restart_a_new_program_and_a_probe_cycle_do_not(aborted):
    sim = aborted
    sim.controller.load(sim.controller.program)
    sim["probe.toward_x"], sim["probe.toward_z"], sim["probe.find_edge"] = 0, -1, True
    sim.until("probe.found")
    sim.wait(0.1)
    assert (sim["plc.complete"], sim["plc.jobs"]) == (False, 0)
    assert "cmd.go_start" in refusal_of_start(sim)
    lose_power(sim)
    assert sim["job.aborted"]


def test_nor_does_a_way_back_that_was_cut_short(simulation):
    sim = simulation("wire_slow", program="G92X0Y0\nG01X5.\nM02", dry_run=True)
    abort_when(sim, lambda: sim["path.x"] > 4)
    sim.press("go_start")
    sim.wait(0.3)
    sim.press("stop")
    settle(sim)
    assert 0.5 < position(sim)[0] < 4
    assert "cmd.go_start" in refusal_of_start(sim)


def test_the_simulated_operator_goes_back_first(aborted):
    finish(aborted)
    assert aborted.truth("stock.depth_mm") == pytest.approx(0.1, abs=0.04)


def test_keys_that_cannot_be_obeyed_say_so(simulation):
    sim = simulation("wire_fast", program=SQUARE, thickness=1)
    sim.press("start_here")
    assert "home the machine" in sim["plc.refusal"]
    sim.home()
    sim.press("go_start")
    assert "no start point" in sim["plc.refusal"]
    start(sim)
    sim.press("start_here")
    assert "a job is under way" in sim["plc.refusal"]


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow"])
def test_a_drawing_is_cut_in_the_same_place_after_a_dry_run(simulation, machine):
    def first_cut(dry_run):
        sim = simulation(machine, program=LINK, thickness=1, dry_run=dry_run)
        if dry_run:
            finish(sim)
            assert (sim["plc.jobs"], sim["job.aborted"]) == (0, False)
            sim["cmd.dry_run"], sim["wire.thread"] = False, True
            sim.until("wire.whole")
        else:
            sim.home()
        start(sim)
        sim.until(lambda: sim["path.distance_mm"] > 0.3)
        return position(sim)

    assert first_cut(dry_run=True) == pytest.approx(first_cut(dry_run=False), abs=0.01)


def test_a_power_loss_on_the_way_back_from_a_dry_run_still_ends_at_the_start(simulation):
    sim = simulation("wire_slow", program="G92X0Y0\nG01X5.\nM02", dry_run=True)
    sim.home()
    origin, burnt = position(sim), sparks(sim)
    start(sim)
    sim.until("path.returning")
    lose_power(sim)
    finish(sim)
    assert position(sim) == pytest.approx(origin, abs=0.002)
    assert not burnt
