"""Running into work of which the machine knows nothing, at the speeds that it comes with."""

import pytest
from rig import alarms, reset
from rig.by_hand import command, gaps, go, jog, place, step

from softplc import Simulation, load_machine

MACHINES = ["wire_fast", "wire_slow", "wire_micro", "wire_rtu", "sinker_cnc"]
ELECTRODE = "plant.stock.electrode={diameter_mm: 1}"


def beside_block(machine, face_x, *overrides):
    wire = machine.startswith("wire")
    height, reach = ("thickness_mm: 1", 0) if wire else ("top_mm: 9", 0.5)
    block = f"plant.stock.block={{at: [{face_x + reach}, -5], size_mm: [1, 10], {height}}}"
    sim = Simulation(load_machine(machine, [block, *[ELECTRODE] * (not wire), *overrides]))
    sim.wait(0.5)
    return sim


def assert_stopped_unharmed(sim):
    sim.wait(0.3)
    part = sim.plant.measure()
    assert alarms(sim)[-1:] == ["contact.bumped"]
    assert (part["collisions"], part.get("wire_breaks", 0)) == (0, 0)


@pytest.mark.parametrize("face_x", [0.7, 0.7137])
@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize(
    "move",
    [
        lambda sim: jog(sim, "x", sim["axis.x.jog_speed"], 4),
        lambda sim: step(sim, "x", 1),
        lambda sim: go(sim, "x", 1),
    ],
    ids=["jog", "step", "go"],
)
def test_a_move_by_hand_stops_in_time(machine, move, face_x):
    sim = beside_block(machine, face_x)
    sim.home()
    move(sim)
    assert_stopped_unharmed(sim)


@pytest.mark.parametrize("face_x", [-4, -4.0137])
@pytest.mark.parametrize("machine", MACHINES)
def test_the_first_homing_stops_in_time(machine, face_x):
    sim = beside_block(machine, face_x, "plant.axis.x.start=-6")
    command(sim, "home")
    assert_stopped_unharmed(sim)


@pytest.mark.parametrize("machine", MACHINES)
def test_a_touch_is_no_collision(machine):
    sim = beside_block(machine, 0.7137)
    sim.home()
    sim.wait(0.1)
    sim["probe.standoff_mm"] = 0.6
    sim["probe.find_edge"] = True
    sim.until("probe.found")
    assert sim.plant.measure()["collisions"] == 0


def test_a_jog_that_was_turned_up_is_fast_only_until_work_is_known():
    sim = beside_block("wire_fast", 8)
    sim.home()
    jog(sim, "x", 10, 0.5)
    assert place(sim, "x")[0] > 4
    go(sim, "x", 9), reset(sim), go(sim, "x", 6)
    jog(sim, "x", 10, 1)
    assert_stopped_unharmed(sim)


def test_the_safe_height_of_the_last_work_is_not_trusted_with_a_taller_one():
    block = "plant.stock.block={at: [-1, -1], size_mm: [2, 2], top_mm: -3}"
    sim = Simulation(load_machine("sinker_cnc", [block, ELECTRODE]))
    sim.home()
    go(sim, "z", -4), reset(sim), go(sim, "z", 0), go(sim, "x", -4)
    assert sim["clearance.top_mm"] == pytest.approx(-3, abs=0.02)
    taller = "plant.stock.block={at: [-1, -1], size_mm: [2, 2], top_mm: 3}"
    other = Simulation(load_machine("sinker_cnc", [taller, ELECTRODE]))
    sim.plant.models["stock"].block = other.plant.models["stock"].block
    sim.plant.restock()
    seen = gaps(sim)
    go(sim, "x", 0)
    assert -0.025 < min(seen) < 0


@pytest.mark.parametrize("scans", range(-4, 4))
def test_a_pause_key_at_the_moment_of_contact_does_not_let_the_axis_run_on(write, scans):
    def going():
        machine = load_machine("wire_fast")
        program = machine.load_program(write("job.iso", "G92X0Y0\nG01X1.\nM02"), thickness=1)
        sim = Simulation(machine, program)
        sim.home()
        sim.press("start")
        sim.until(lambda: sim.truth("stock.gap_mm") < 1)
        sim.press("pause")
        sim.wait(0.3)
        sim["axis.x.goal"], sim["axis.x.go"] = 1.0, True
        return sim

    rehearsal, sim = going(), going()
    rehearsal.until("contact.suspected")
    sim.step(rehearsal["plc.scans"] - sim["plc.scans"] + scans)
    sim.press("pause")
    seen = gaps(sim)
    sim.wait(0.3)
    assert -0.02 < min(seen) < 0


def test_stop_ends_a_jog_whose_two_keys_are_both_held():
    sim = beside_block("wire_fast", 9)
    sim.home()
    sim["axis.x.jog_minus"] = True
    sim.wait(0.1)
    sim["axis.x.jog_plus"] = True
    sim.wait(0.1)
    sim.press("stop")
    sim.wait(0.05)
    stood = sim.truth("axis.x.position")
    sim.wait(0.5)
    assert sim.truth("axis.x.position") == pytest.approx(stood, abs=0.001)
