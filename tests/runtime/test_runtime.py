"""The real-time controller, over loopback Modbus TCP."""

import itertools
import os
import signal
import time

import pytest

from softplc import Block, Command, State, load_machine
from softplc.runtime.runtime import ProcessLostError, Runtime
from support import ELBOW, PATIENT, wait_for


@pytest.fixture
def runtime(write, tmp_path):
    def make(*overrides):
        machine = load_machine("wire_fast", [*PATIENT, *overrides])
        program = machine.load_program(write("elbow.nc", ELBOW), thickness=1.0)
        return Runtime(machine, program, sim=True, state=tmp_path / "state")

    return make


def start(plc):
    plc.write({"cmd.home": True})
    wait_for(plc, "plc.homed")
    plc.write({"cmd.start": True})
    wait_for(plc, lambda: plc["gap.spark_share"] > 0.5)


def test_it_cuts_a_program_in_real_time(runtime):
    with runtime() as plc:
        start(plc)
        wait_for(plc, "plc.complete")
        wait_for(plc, lambda: not plc["device.generator.active"])
        assert (plc["axis.x.position"], plc["axis.y.position"]) == pytest.approx(
            (0.6, 0.5), abs=0.002
        )
        assert plc["device.generator.spark_count"] > 0
        assert (plc["plc.faults"], plc["timing.motion"] > 0) == (0, True)
    assert [process.exitcode for process in plc.processes.values()] == [0, 0]


def test_a_fault_is_recorded_and_replays_identically(runtime, cli, tmp_path):
    with runtime() as plc:
        start(plc)
        plc.write({"servo.reference": 0.35})
        plant = plc.processes["plant"].pid
        os.kill(plant, signal.SIGSTOP)
        try:
            wait_for(plc, "plc.fault")
        finally:
            os.kill(plant, signal.SIGCONT)
        wait_for(plc, lambda: list(tmp_path.glob("state/recordings/*.rec")))
    result = cli("replay", *tmp_path.glob("state/recordings/*.rec"))
    assert (result.exit_code, result.stdout[:9]) == (0, "identical")
    assert "Link lost" in result.stderr


def test_a_restart_recalls_the_job_its_program_and_the_simulated_machine(runtime, tmp_path):
    with runtime() as plc:
        start(plc)
        plc.write({"servo.reference": 0.35})
        wait_for(plc, lambda: plc["servo.reference"] == 0.35)
    (tmp_path / "elbow.nc").unlink()
    with Runtime(load_machine("wire_fast", PATIENT), sim=True, state=tmp_path / "state") as again:
        wait_for(again, "plc.program")
        assert (again["plc.program"], again["plc.in_job"]) == ("elbow.nc", True)
        assert again["path.furthest_mm"] == pytest.approx(plc["path.furthest_mm"], abs=0.002)
        assert (again["servo.reference"], again["plc.running"]) == (0.35, False)
        again.write({"cmd.start": True})
        wait_for(again, "plc.complete")
        assert (again["plc.faults"], again["plc.jobs"]) == (0, 1)


def test_steps_of_the_wall_clock_change_nothing(runtime, monkeypatch, tmp_path):
    steps = itertools.cycle([0, 1e9, 86_400, 4e9])
    monkeypatch.setattr(time, "time", lambda: next(steps))
    monkeypatch.setattr(time, "time_ns", lambda: int(next(steps) * 1e9))
    with runtime() as plc:
        start(plc)
        wait_for(plc, "plc.complete")
        assert (plc["plc.faults"], plc["plc.store_failing"]) == (0, False)
        plc.save_recording(tmp_path / "last.rec")
    assert b'"plc.jobs":1' in (tmp_path / "state" / "state").read_bytes()


def test_a_full_disk_raises_an_alarm_that_clears_with_it(runtime, tmp_path):
    (tmp_path / "state").mkdir()
    (blocker := tmp_path / "state" / "state.new").symlink_to("/dev/full")
    with runtime() as plc:
        wait_for(plc, "plc.store_failing")
        wait_for(plc, lambda: "No space left" in plc.memory()["plc.store_failing.detail"])
        assert plc["plc.state"] == State.IDLE
        blocker.unlink()
        wait_for(plc, lambda: not plc["plc.store_failing"])


def test_a_program_can_be_loaded_while_it_scans(runtime, write):
    with runtime() as plc:
        plc.load(plc.machine.load_program(write("next.nc", "G01X2.5\nM02")))
        wait_for(plc, lambda: plc["plc.program"] == "next.nc")
        wait_for(plc, lambda: plc["path.length_mm"] == 2.5)
        assert not plc["plc.fault"]


class Hanger(Block):
    hang = Command("Never return")

    def scan(self, dt):
        if self.hang:
            time.sleep(1000)


def test_a_block_that_hangs_is_noticed_and_no_process_is_left(runtime, plugin):
    with runtime(plugin(hanger=Hanger), "blocks.h={type: hanger}", "scan.hang_s=0.5") as plc:
        plc.write({"h.hang": True})
        with pytest.raises(ProcessLostError, match="hung"):
            wait_for(plc, lambda: False)
    assert not any(process.is_alive() for process in plc.processes.values())


@pytest.mark.parametrize("victim", ["scan", "plant"])
def test_when_one_process_is_killed_the_others_end(runtime, victim):
    with runtime() as plc:
        plc.processes[victim].kill()
        with pytest.raises(ProcessLostError, match=victim):
            wait_for(plc, lambda: False)
    assert not any(process.is_alive() for process in plc.processes.values())
