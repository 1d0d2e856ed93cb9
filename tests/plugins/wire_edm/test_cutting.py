"""Short versions of benchmarks/wire.py."""

import numpy as np
import pytest

from softplc import Simulation, load_machine
from softplc_plugins.discharge import conditions_of
from support import ROOT, record


def test_speeds_match_the_cr12_table(write):
    machine, file = load_machine("wire_fast"), write("line.iso", "G92 X0 Y0\nG01 X0.7\nM02")
    errors = []
    for name, row in conditions_of(machine).items():
        sim = Simulation(machine, machine.load_program(file, thickness=4, condition=name))
        errors.append(sim.run_job()["part"]["cut_speed_mm2_min"] / row.speed_mm2_min - 1)
    assert len(errors) == 14
    assert np.abs(errors).mean() < 0.15


def test_a_fixed_feed_a_ninth_above_the_servos_breaks_the_wire(job):
    text = "G92 X0 Y0\nG01 X1.6\nM02"
    sim = job(text, thickness=5)
    rows = record(sim, "bottom_x", "generator_on")
    assert sim.run_job()["part"]["wire_breaks"] == 0
    speed = 0.6 / (sum(x > 1 and on for x, on in rows) * 0.002)
    for factor, breaks in ((0.95, 0), (1 / 0.9, 1)):
        blind = f"blocks.servo.fixed_feed_mm_s={speed * factor}"
        sim = job(text, blind, thickness=5, attended=False)
        assert sim.run_job()["part"]["wire_breaks"] == breaks


def test_skim_passes_bring_the_wall_to_size(job):
    sim = job((ROOT / "examples/skim_passes.iso").read_text(), machine="wire_slow", thickness=3)
    result = sim.run_job()
    assert (result["state"], result["alarms"]) == ("complete", [])
    sheet = sim.plant.models["stock"].layers[0].sheet
    for normal in np.exp(1j * np.arange(1, 6)):
        x, y = normal.real, normal.imag
        assert 1.4 + sheet.wall(1.4 * x, 1.4 * y, x, y) == pytest.approx(1.5, abs=0.002)


@pytest.mark.parametrize("name", ["wire_slow", "wire_5axis", "wire_micro"])
def test_the_rough_conditions_gap_and_speed_are_true(job, name):
    machine = load_machine(name)
    row, wire_mm = conditions_of(machine)["C001"], machine.document["programs"]["wire_diameter_mm"]
    part = job(f"G92 X0 Y0\nG01 X{6 * wire_mm:.2f}\nM02", machine=name, thickness=8).run_job()[
        "part"
    ]
    assert part["kerf_mm"] == pytest.approx(wire_mm + 2 * row.gap_mm, abs=0.002)
    assert part["cut_speed_mm2_min"] == pytest.approx(row.speed_mm2_min, rel=0.2)


@pytest.mark.parametrize("feed_mm_s", [0.1, 0.25])
def test_the_measured_speed_is_the_feed_when_that_is_the_limit(job, feed_mm_s):
    blind = f"blocks.servo.fixed_feed_mm_s={feed_mm_s}"
    part = job("G92 X0 Y0\nG01 X1.\nM02", blind, thickness=0.2).run_job()["part"]
    assert part["cut_speed_mm2_min"] == pytest.approx(feed_mm_s * 0.2 * 60, rel=0.1)
