import numpy as np
import pytest
from job_support import SQUARE, finish, lose_power, position, refusal_of_start, start

from softplc import Simulation, load_machine
from softplc.core.block_skip import with_block_skip

SKIPPABLE = "G92X0Y0\nG41G01X0.5\n/Y0.5\nX1.\nG40X1.5\nM02"


def pauses(sim):
    """Presses start until the job ends. Gives each pause's message and true position."""
    found = []
    while True:
        start(sim)
        sim.until(lambda: not sim["plc.running"])
        assert not sim["plc.fault"], sim["plc.message"]
        if sim["plc.complete"]:
            return found
        sim.wait(0.1)
        assert not sim.truth("generator.active")
        found.append((sim["plc.message"], position(sim)))


@pytest.mark.parametrize("dry_run", [False, True])
def test_single_block_pauses_at_the_end_of_each_block(simulation, dry_run):
    sim = simulation("wire_fast", program=SQUARE, thickness=1, dry_run=dry_run)
    sim.home()
    origin, sim["cmd.single_block"] = position(sim), True
    messages, places = zip(*pauses(sim), strict=True)
    assert [message.split()[3] for message in messages] == ["2", "3", "4", "5"]
    corners = [(0.5, 0), (0.5, 0.5), (1, 0.5), (1, 0)]
    assert np.subtract(places, origin) == pytest.approx(np.array(corners), abs=0.002)


def test_a_block_that_the_offset_made_several_rows_of_pauses_once(simulation):
    text = "G92X0Y0\nG41G01X1.\nX2.\nX1.5Y-0.5\nG40Y-1.\nM02"
    sim = simulation("wire_fast", program=text, dry_run=True)
    assert len(sim.controller.program.arrays["lines"]) > 4
    sim.home()
    sim["cmd.single_block"] = True
    assert [message.split()[3] for message, _ in pauses(sim)] == ["2", "3", "4", "5"]


def test_single_block_on_a_sinker(simulation):
    sim = simulation("sinker", program="G01 Z-0.03 M04\nG01 Z-0.06\nM02")
    sim.home()
    sim["cmd.single_block"] = True
    start(sim)
    sim.until(lambda: not sim["plc.running"])
    assert "Single block: line 1" in sim["plc.message"]
    finish(sim)


@pytest.mark.parametrize(("optional", "lines"), [(True, "35"), (False, "5")])
@pytest.mark.parametrize("single", [False, True])
def test_an_optional_stop_follows_its_switch(simulation, optional, lines, single):
    sim = simulation("wire_fast", program="G92X0Y0\nG01X1.\nM01\nX2.\nM00\nX3.\nM02", dry_run=True)
    assert sim["cmd.optional_stop"]
    sim.home()
    sim["cmd.optional_stop"], sim["cmd.single_block"] = optional, single
    found = pauses(sim)
    stops = [message for message, _ in found if "Program stop" in message]
    assert [message.split()[4][0] for message in stops] == list(lines)
    assert len(found) == (3 if single else len(lines))


def highest_y(sim):
    seen = []
    sim.watchers.append(lambda: seen.append(sim["path.y"]))
    return seen


def test_block_skip_is_chosen_at_the_start_and_lasts_the_job(simulation):
    sim = simulation("wire_slow", program=SKIPPABLE, dry_run=True, offset=0.1)
    sim.home()
    seen, sim["cmd.block_skip"] = highest_y(sim), True
    start(sim)
    sim["cmd.block_skip"] = False
    assert "takes effect at the next start" in sim.notices[-1].text
    lose_power(sim)
    finish(sim)
    assert max(seen) == pytest.approx(0.1)
    start(sim)
    finish(sim)
    assert max(seen) == pytest.approx(0.6)
    assert not sim["plc.skip_deferred"]


def test_a_program_that_needs_its_optional_blocks_runs_only_with_them(simulation):
    sim = simulation("wire_fast", program="G92X0Y0\n/G01X1.\nG02X3.Y0I1.J0\nM02", dry_run=True)
    assert "cannot be run with block skip" in sim.controller.program.warnings[-1]
    sim.home()
    sim["cmd.block_skip"] = True
    assert "block skip: line 3" in refusal_of_start(sim)
    sim["cmd.block_skip"] = False
    finish(sim)


def test_a_program_without_optional_blocks_has_one_path(simulation):
    assert with_block_skip(simulation("wire_fast", program=SQUARE).controller.program) is None


@pytest.mark.parametrize("name", ["go_start", "start_here", "single_block"])
def test_a_machine_with_no_path_refuses_them(write, name):
    sim = Simulation(load_machine(write("bare.yaml", "version: 1\nblocks: {}\n")))
    sim.press(name)
    assert sim["plc.refusal"] == f"cmd.{name}: no block of this machine takes this command"
    assert not sim[f"cmd.{name}"]


@pytest.mark.parametrize("y_mm_s", [2, 10])
def test_a_turned_rapid_keeps_to_the_speed_of_each_axis(simulation, y_mm_s):
    slow = f"blocks.axis.y.max_speed={y_mm_s}", "blocks.path.rapid_mm_s=50"
    text = "G90G00X0Y0\nG01X0.1\nG00X6.Y0\nG00X12.Y6.\nG01X12.1\nM02"
    sim = simulation("wire_slow", *slow, program=text, dry_run=True)
    sim.home()
    sim["axis.x.set_work"] = sim["axis.y.set_work"] = True
    sim.step(5)
    sim["work.rotation_deg"] = 45
    assert finish(sim)["alarms"] == []
