"""The simulated machine's own keys, and what outlasts a restart."""

import resource

import pytest
from structlog.testing import capture_logs

from softplc import InputError, load_machine
from softplc.runtime.runtime import Runtime
from softplc.sim import lasting_plant
from softplc.sim.lasting_plant import LastingPlant
from softplc.sim.plant import Plant
from support import ELBOW, PATIENT, wait_for

TOUCHING = [
    "plant.stock.block={at: [-0.215, -5], size_mm: [9, 9], thickness_mm: 2}",
    "plant.axis.u.start=0",
]


def after(plant, seconds, tag="safety.estop_ok"):
    for _ in range(round(seconds / plant.period_s)):
        plant.step()
    return plant.tags[tag].read()


def test_a_fault_by_hand_counts_from_now_and_needs_no_spark():
    plant = Plant(load_machine("wire_fast"), {})
    after(plant, 0.3)
    plant.inject_now("estop@0.1+0.1")
    assert [after(plant, s) for s in (0.05, 0.1, 0.1)] == [True, False, True]
    assert plant.status()["pending"] == []


def test_a_fault_stays_until_the_last_one_of_its_kind_is_cleared():
    plant = Plant(load_machine("wire_fast"), {})
    for text in ("estop+9", "ESTOP + 8", "drive_fault:x"):
        plant.inject_now(text)
    plant.clear_faults("estop+8")
    assert not after(plant, 0.1)
    plant.clear_faults("estop")
    assert after(plant, 0.1)
    assert plant.status()["pending"] == [{"fault": "drive_fault:x", "in_force": True}]


@pytest.mark.parametrize("name", ["wire_slow", "sinker_cnc"])
def test_every_fault_that_is_listed_can_be_injected(name):
    plant = Plant(load_machine(name), {})
    names = [fault["fault"] for fault in plant.known_faults()]
    assert {"short", "link_loss", "link_loss:io", "drive_fault:z"} <= set(names)
    assert "drive_fault" not in names
    for fault in names:
        plant.inject_now(fault)
    plant.step()
    assert [f["fault"] for f in plant.status()["pending"] if f["in_force"]] == names


def test_there_is_a_limit_to_the_faults_that_are_pending():
    plant = Plant(load_machine("wire_fast"), {})
    for _ in range(300):
        plant.inject_now("arc")
    with pytest.raises(InputError, match="clear some"):
        plant.inject_now("arc")


@pytest.mark.parametrize("ending", ["killed", "closed", "closed when old"])
@pytest.mark.parametrize("interrupted", [False, True])
def test_the_work_and_the_faults_outlast_a_restart(tmp_path, monkeypatch, ending, interrupted):
    machine, path = load_machine("wire_fast", TOUCHING), tmp_path / "plant"
    if ending == "closed when old":
        monkeypatch.setattr(lasting_plant, "MAX_STEPS", 50)
    plant = LastingPlant(machine, {}, path, False)
    for text in ("estop", "low_level", "arc+0.1"):
        plant.inject_now(text)
    plant.clear_faults("low_level")
    for _ in range(2):
        after(plant, 0.3)
        if ending != "killed":
            plant.close()
        plant = LastingPlant(machine, {}, path, interrupted)
        assert plant.revived
        assert plant.status() == {
            "holds_work": True,
            "pending": [{"fault": "estop", "in_force": True}],
        }


def test_the_log_is_whole_once_a_full_disk_has_room_again(tmp_path):
    machine, path = load_machine("wire_fast"), tmp_path / "plant"
    plant, limits = (
        LastingPlant(machine, {}, path, False),
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    after(plant, 0.1)
    size = path.stat().st_size + 5
    with capture_logs() as logs:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            plant.inject_now("estop")
            after(plant, 0.1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.stat().st_size, len(logs)) == (size, 1)
    after(plant, 0.1)
    assert LastingPlant(machine, {}, path, True).status() == plant.status()


def test_a_machine_with_nothing_to_keep_starts_anew(tmp_path):
    machine, path = load_machine("wire_fast"), tmp_path / "plant"
    plant = LastingPlant(machine, {}, path, False)
    after(plant, 0.1)
    plant.close()
    assert not LastingPlant(machine, {}, path, False).revived


def test_the_keys_work_from_the_service(write, tmp_path):
    machine, state = load_machine("wire_fast", PATIENT), tmp_path / "state"
    program = machine.load_program(write("elbow.nc", ELBOW), thickness=1.0)
    with Runtime(machine, program, sim=True, state=state) as plc:
        for text, message in (("shrot", "short"), ("drive_fault", "NAME"), ("arc@", "write")):
            with pytest.raises(ValueError, match=message):
                plc.plant.inject(text)
        with pytest.raises(ValueError, match="no fault"):
            plc.plant.clear("arc")
        plc.write({"cmd.home": True})
        wait_for(plc, "plc.homed")
        plc.write({"cmd.start": True})
        wait_for(plc, lambda: plc.plant.holds_work)
        with pytest.raises(ValueError, match="abort"):
            plc.plant.new_workpiece()
        wait_for(plc, "plc.complete")
        plc.load(machine.load_program(write("other.nc", ELBOW), thickness=2.0))
        plc.plant.inject("estop")
        wait_for(plc, lambda: plc["plc.fault"] and plc.plant.pending())
        plc.plant.clear("estop")
        wait_for(plc, lambda: not plc.plant.pending())
    with Runtime(machine, sim=True, state=state, faults=["arc@900"]) as plc:
        assert (plc["plc.in_job"], plc.plant.holds_work) == (False, True)
        assert plc.plant.pending() == [{"fault": "arc@900", "in_force": False}]
        plc.plant.new_workpiece()
        wait_for(plc, lambda: not plc.plant.holds_work)


@pytest.mark.parametrize(
    ("flags", "message"), [(["--fault=arc@1"], "--sim"), (["--sim", "--fault=fire@1"], "no fault")]
)
def test_run_refuses_a_fault_that_it_cannot_inject(cli, flags, message):
    result = cli("run", "wire_fast", "--modbus-port=0", "--http-port=0", *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)
