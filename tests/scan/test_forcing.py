import pytest

from softplc import State
from support import ELBOW


@pytest.fixture
def sim(job):
    sim = job(ELBOW)
    sim.home()
    sim["cmd.maintenance"] = True
    sim.step(2)
    return sim


def test_forcing_needs_maintenance_mode_which_cannot_be_entered_in_a_job(job):
    sim = job(ELBOW)
    sim.home()
    sim.press("start")
    sim["cmd.maintenance"] = True
    sim.step(2)
    sim.controller.force("device.generator.mean_current_a", 9)
    sim.step(2)
    assert (sim["plc.forced"], sim["gap.current_a"]) == (0, 0)
    assert "maintenance" in sim["plc.refusal"]


def test_forces_reach_the_machine_are_logged_and_end_with_the_mode(sim):
    sim.controller.force("device.io.pump_on", True)
    sim.controller.force("device.generator.mean_voltage_v", 42)
    sim.wait(1)
    assert sim.truth("fluid.flow") > 0.9
    assert (sim["gap.voltage_v"], sim["plc.forced"]) == (42, 2)
    sim.press("start")
    assert sim["plc.state"] == State.READY
    sim["cmd.maintenance"] = False
    sim.step(4)
    assert (sim.truth("device.io.pump_on"), sim["gap.voltage_v"], sim["plc.forced"]) == (
        False,
        0,
        0,
    )
    assert [n.text for n in sim.notices if n.kind == "force"].count("released") == 2


def test_a_fault_ends_a_forced_output_in_the_same_scan(sim):
    sim.controller.force("device.io.pump_on", True)
    sim.plant.set_fault("estop")
    sim.until("plc.fault")
    assert not sim["device.io.pump_on"]


@pytest.mark.parametrize(
    "point",
    [
        "generator.on",
        "generator.heartbeat",
        "drives.x.target",
        "drives.x.enable",
        "drives.x.high_limit",
        "io.estop_ok",
        "io.level_ok",
        "io.wire_ok",
    ],
)
def test_safety_points_are_never_forced(sim, point):
    with pytest.raises(ValueError, match="safety"):
        sim.controller.force(f"device.{point}", True)
