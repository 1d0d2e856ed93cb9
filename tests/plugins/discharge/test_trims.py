import pytest
from job_support import SQUARE, lose_power, start

from softplc import InputError, load_machine

ROWS = """conditions:
  C001: {on_time_us: 4, off_time_us: 16, current_a: 20, gap_mm: 0.02}
  C002: {on_time_us: 2, off_time_us: 24, current_a: 40, gap_mm: 0.01}
"""
LINE = "G92X0Y0\nG01X3.\nM02"


def described(write, limits=""):
    write("table.yaml", limits + ROWS)
    return write("my.yaml", "extends: wire_slow\ntechnology: {table: table.yaml, condition: C001}")


def pulses(sim):
    sim.wait(0.02)
    return [sim.truth(f"device.generator.{key}") for key in ("on_time_us", "current_a")]


@pytest.mark.parametrize(("limits", "most_a"), [("", 40), ("limits: {current_a: [1, 50]}\n", 50)])
def test_trims_reach_the_generator_in_a_cut_within_the_limits(simulation, write, limits, most_a):
    sim = simulation(described(write, limits), program=LINE, thickness=5)
    sim.home()
    start(sim)
    sim.until("generator.on")
    sim["generator.on_time_percent"], sim["generator.current_percent"] = 75, 150
    assert (pulses(sim), sim["generator.clipped"]) == ([3, 30], False)
    sim["generator.current_percent"] = 300
    assert pulses(sim) == [3, most_a]
    assert f"current_a is {most_a}, not 60" in sim.notices[-1].text
    sim["generator.current_percent"] = 100
    assert (pulses(sim), sim["generator.clipped"]) == ([3, 20], False)


def test_limits_must_hold_the_rows(write):
    with pytest.raises(InputError, match=r"table.yaml:1: the table's own rows reach from 20 to 40"):
        load_machine(described(write, "limits: {current_a: [25, 50]}\n"))


def test_what_the_operator_set_comes_back_with_the_job(simulation):
    sim = simulation("wire_fast", program=SQUARE)
    chosen = {"generator.off_time_percent": 120, "path.override_percent": 40}
    chosen |= {"cmd.single_block": True, "cmd.optional_stop": False}
    sim.home()
    start(sim)
    sim.controller.write(chosen)
    lose_power(sim)
    assert {name: sim[name] for name in chosen} == chosen
