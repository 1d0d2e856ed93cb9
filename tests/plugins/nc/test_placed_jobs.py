"""Programs that name work systems and machine coordinates, measured on the simulated machine."""

import numpy as np
import pytest

from softplc import Simulation, load_machine


def zero_at(sim, system, **work):
    """The axes stand at these work coordinates."""
    sim["work.system"] = system
    sim.step(2)
    for letter, value in work.items():
        sim[f"axis.{letter}.work_value"], sim[f"axis.{letter}.set_work"] = float(value), True
    sim.step(2)


def watched(sim, letters="xy", limit_s=30):
    """Runs the job. Gives each place of the axes, from their start, and whether it was burning."""
    places, burning = [], []
    sim.press("start")

    def ended():
        places.append([sim.plant.tags[f"axis.{letter}.position"].read() for letter in letters])
        burning.append(bool(sim.plant.tags["generator.active"].read()))
        return not sim["plc.running"]

    sim.until(ended, limit_s)
    assert sim["plc.complete"], sim["plc.refusal"] or sim["plc.message"] or sim["plc.waiting_for"]
    return np.array(places) - places[0], np.array(burning)


def test_a_placed_job_does_not_go_by_way_of_zero(job):
    sim = job("G90 G00 X10. Y10.\nG01 X10.2\nM02", machine="wire_slow")
    sim.home()
    zero_at(sim, 54, x=9, y=8)
    places, burning = watched(sim)
    assert places.min() > -0.01
    assert places[-1] == pytest.approx([1.2, 2], abs=0.002)
    assert places[burning, 1] == pytest.approx(2, abs=0.002)


def test_one_part_in_each_system(job):
    part = "G00 X0 Y0\nG01 X0.2\nX0\n"
    sim = job(f"G54 {part}G55 {part}M02", machine="wire_slow")
    sim.home()
    zero_at(sim, 55, x=0, y=-3)
    zero_at(sim, 54, x=0, y=0)
    places, burning = watched(sim)
    assert set(places[burning, 1].round(2)) == {0, 3}
    assert not sim.plant.tags["wire.breaks"].read()


def test_a_cut_between_two_systems_is_refused_with_its_line(job):
    sim = job("G54 G00 X0 Y0\nG01 X0.2\nG55 X0.4\nM02")
    sim.home()
    zero_at(sim, 55, x=0, y=-3)
    sim.press("start")
    assert not sim["plc.running"]
    assert "line 3" in sim["plc.refusal"]


def test_g53_lifts_the_head_between_two_cavities(job):
    text = "G01 Z-0.02\nG53 G00 Z{}\nG00 X8. Y0\nG00 Z0.5\nG01 Z-0.02\nG53 G00 Z{}\nM02"
    trial = job("G01 Z-0.02\nM02", machine="sinker_cnc")
    trial.home()
    high = f"{trial.plant.tags['axis.z.position'].read() + 3:.3f}"
    sim = job(text.format(high, high), machine="sinker_cnc")
    sim.home()
    places, _ = watched(sim, "xz", 300)
    between = (places[:, 0] > 0.01) & (places[:, 0] < 7.99)
    assert places[between, 1] == pytest.approx(3, abs=0.01)
    assert places[-1] == pytest.approx([8, 3], abs=0.002)


@pytest.mark.parametrize(("skip", "end"), [(False, [-1.2, 0.2]), (True, [-1.2, 0])])
def test_a_mirrored_job_is_placed_with_or_without_its_optional_blocks(write, skip, end):
    machine = load_machine("wire_slow")
    file = write("part.iso", "G00 X1. Y0\nG01 X1.2 M01\n/Y0.2\nM02")
    sim = Simulation(machine, machine.load_program(file, thickness=1.0, mirror="x"))
    sim.home()
    zero_at(sim, 54, x=0, y=0)
    sim["cmd.block_skip"], sim["cmd.optional_stop"] = skip, False
    sim.step(5)
    assert watched(sim)[0][-1] == pytest.approx(end, abs=0.002)
