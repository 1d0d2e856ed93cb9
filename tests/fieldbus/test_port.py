"""Data age, heartbeat and lost links, on the simulated machine."""

import numpy as np
import pytest
from fieldbus.rig import PLAIN, machine_of

from softplc import Simulation
from softplc.scan.controller import Controller
from support import record

LINE = "G92 X0 Y0\nG01 X0.6 Y0.4\nM02\n"


def cutting(job, **options):
    sim = job(LINE, **options)
    sim.home()
    sim.wait(0.3)
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.3)
    return sim


def test_stale_data_halts_the_feed_and_the_discharge_before_any_fault(job):
    sim = cutting(job)
    sim.plant.set_fault("link_loss:io")
    sim.wait(0.03)
    place = sim["path.distance_mm"]
    assert not sim.truth("generator.active")
    sim.wait(0.1)
    assert (sim["path.distance_mm"], sim["plc.fault"]) == (place, False)
    assert sim["link.io.age_ms"] == pytest.approx(130, abs=4)


def test_the_heartbeat_keeps_the_outputs_on_and_without_it_they_clear(job):
    sim = cutting(job)
    sim.wait(0.5)
    # Frozen outputs keep arriving, as from a master that is stuck.
    frozen, lasted_s = sim.cycle.outputs, 0.0
    while sim.truth("device.generator.on") and lasted_s < 1:
        sim.cycle.bus.collect()
        sim.cycle.bus.send(frozen)
        sim.plant.step()
        lasted_s += sim.machine.period_s
    assert 0.17 < lasted_s < 0.21


@pytest.mark.parametrize(("machine", "device"), [("wire_fast", "drives"), ("wire_rtu", "x")])
def test_when_a_link_returns_the_fault_stays_and_no_axis_jumps(job, machine, device):
    sim = cutting(job, machine=machine)
    sim.plant.set_fault(f"link_loss:{device}")
    sim.wait(1)
    rows = record(sim, "x", "y", "generator_on")
    sim.plant.set_fault(f"link_loss:{device}", False)
    sim.wait(1)
    assert sim["plc.fresh"]
    assert sim["plc.message"] == f"Link lost: '{device}': no reply in time"
    assert np.ptp(rows, axis=0).max() < 1e-4
    result = sim.run_job()
    assert (result["state"], len(result["alarms"])) == ("complete", 1)


def test_the_heartbeat_wraps_without_touching_zero(tmp_path):
    profile = {**PLAIN, "heartbeat": {"address": 5, "watchdog_ms": 200}}
    (port,) = Controller(machine_of(tmp_path, profile)).ports
    beats = [port.give(port.beat_scans * count).hex() for count in (65533, 65534, 65535)]
    assert beats == ["fffe", "ffff", "0001"]


def test_a_value_that_does_not_fit_is_a_fault_and_is_never_sent(tmp_path):
    writes = [{"address": 7, "name": "goal"}, {"address": 8, "value": 1}]
    profile = {"outputs": {"a": {"address": 5}}, "commands": {"go": {"writes": writes}}}
    controller = Controller(machine_of(tmp_path, profile))
    before = controller.step([None])
    for name, value in {"a": -1, "goal": 70_000, "go": True}.items():
        controller.tags[f"device.d.{name}"].write(value)
    assert controller.step([None]) == before == controller.step([None])
    assert "device.d.a is -1, outside 0 to 65535" in controller.plc.message


def test_a_flush_reaches_a_slow_device_at_once_and_soon_gives_up_a_silent_one(tmp_path):
    profile = {**PLAIN, "outputs": {"on": {"address": 5, "value": 1}}}
    slow = {"period_ms": 10_000, "timeout_ms": 30_000}
    sim = Simulation(machine_of(tmp_path, profile, {"slow": slow, "gone": {"port": 1}}))
    sim.plant.set_fault("link_loss:gone")
    sim.wait(0.1)
    sim.cycle.bus.flush([bytes(2)] * 2, sim.plant.step)
    assert sim.truth("device.slow.on") == 0
    assert sim.time_s < 0.35
