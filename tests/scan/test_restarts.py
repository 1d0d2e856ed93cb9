"""What a restart must not undo: a stopping alarm, the end of a job, and a mended program copy."""

import contextlib
import errno
import os

import pytest

from softplc import Simulation, State, load_machine
from softplc.scan.recording.batch import Batcher
from softplc.scan.retention.resume import Retention, read_saved
from softplc.scan.retention.saver import Saver
from softplc.scan.retention.store import Store

CUT = "G92X0Y0\nG01X0.05\nM02"
SMOKE = "blocks.smoke={type: alarm, when: cmd.dry_run, message: Smoke, severity: emergency}"


def power_cycle(sim):
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", False)
    sim.until(lambda: sim.powered)


def reset(sim):
    sim.press("reset")
    sim.until(lambda: not sim["plc.resetting"])


def stop_with(sim, *faults):
    for fault in faults:
        sim.plant.set_fault(fault, True)
        sim.wait(0.8)
    for fault in faults:
        sim.plant.set_fault(fault, False)


def start(sim):
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.01)


def stopping(sim):
    plc = sim.controller.plc
    latches = (plc.alarms[name] for name in plc.latched)
    return [(a.name, a.text) for a in latches if a.declared.severity != "warning"]


def switched_on(sim):
    driven = sim.controller.engine.wiring.drivers
    return {point.name for point in driven if point.read() is True}


@pytest.mark.parametrize("in_job", [False, True])
def test_alarms_outlast_power_losses_with_their_text_and_order_until_a_reset(job, in_job):
    sim = job("G01Z-1.M04\nM02", machine="sinker")
    sim.until("plc.fresh")
    if in_job:
        start(sim)
    stop_with(sim, "drive_fault:z", "fire")
    before, message, on = stopping(sim), sim["plc.message"], switched_on(sim)
    assert before[0][0] == "axis.z.faulted"
    assert ("tank.fire", "Fire") in before
    for _ in range(2):
        power_cycle(sim)
        for _ in range(100):
            assert switched_on(sim) <= on
            assert sim["plc.state"] == State.EMERGENCY_STOP
            sim.press("start")
        assert (stopping(sim), sim["plc.message"], sim["plc.faults"]) == (before, message, 1)
    reset(sim)
    sim.wait(0.2)
    power_cycle(sim)
    sim.wait(0.2)
    assert (stopping(sim), sim["plc.in_job"], sim["plc.faults"]) == ([], in_job, 1)


def test_a_reset_cannot_clear_an_old_alarm_before_the_devices_have_answered(job):
    sim = job(CUT)
    stop_with(sim, "estop")
    sim.plant.set_fault("link_loss", True)
    power_cycle(sim)
    reset(sim)
    assert sim["estop.pressed"]
    sim.plant.set_fault("link_loss", False)
    sim.until("plc.fresh")
    reset(sim)
    assert not sim["plc.fault"]


@pytest.mark.parametrize(("stood_s", "kept"), [(0.3, False), (0.7, True)])
def test_a_lost_link_and_a_late_scan_are_dropped_only_if_the_end_follows_at_once(
    job, stood_s, kept
):
    sim = job(CUT)
    sim.until("plc.fresh")
    sim.plant.set_fault("link_loss:io", True)
    sim.until("link.io.lost")
    sim.controller.report("overrun", "by 200 ms")
    sim.wait(stood_s)
    sim.plant.set_fault("link_loss:io", False)
    power_cycle(sim)
    sim.wait(0.1)
    assert [sim["link.io.lost"], sim["plc.overrun"], sim["plc.fault"]] == [kept] * 3


@pytest.mark.parametrize("end", ["finish", "stop"])
def test_a_job_whose_end_missed_the_last_save_waits_for_start_and_cuts_nothing_new(job, end):
    sim = job(CUT)
    start(sim)
    sim.until("plc.complete") if end == "finish" else sim.press("stop")
    power_cycle(sim)
    sim.until("plc.fresh")
    x = sim["axis.x.position"]
    sim.wait(0.5)
    assert (sim["plc.state"], sim.truth("generator.active")) == (State.PAUSED, False)
    assert sim["axis.x.position"] == pytest.approx(x, abs=0.001)
    assert sim.run_job()["state"] == "complete"
    assert (sim["axis.x.position"], sim["plc.jobs"]) == (pytest.approx(0.05, abs=0.002), 1)


def test_the_scan_hands_over_the_end_of_a_job_without_waiting_for_a_full_batch(job):
    sim = job(CUT)
    start(sim)
    batcher = Batcher(sim.controller)
    assert not batcher.add([], [])
    sim.press("stop")
    assert batcher.add([], [])


class Service:
    """A simulation that keeps its state in a folder, as `run --state` does."""

    def __init__(self, folder, text, *overrides):
        machine = load_machine("wire_fast", overrides)
        program = None
        if text:
            (file := folder.parent / "job.nc").write_text(text)
            program = machine.load_program(file, thickness=1.0)
        self.sim, self.store = Simulation(machine, program), Store(folder)
        retention = Retention(self.sim.controller)
        retention.apply(read_saved(self.store)[0], self.store)
        self.saver = Saver(retention, self.store, self.sim.controller.report)

    def save(self, final=False):
        controller = self.sim.controller
        self.saver.save(controller.memory.capture(), controller.program, final)

    def kill(self):
        self.saver.close()
        self.store.close()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "state"


@pytest.fixture
def boot(folder):
    """Kills the service, if one runs, and starts another."""
    running = []

    def make(text=None, *overrides):
        while running:
            running.pop().kill()
        running.append(Service(folder, text, *overrides))
        return running[0]

    yield make
    running[0].kill()


@contextlib.contextmanager
def full_disk(folder):
    (blocker := folder / "state.new").symlink_to("/dev/full")
    yield
    blocker.unlink()


def mid_cut(boot, *overrides):
    service = boot(CUT, *overrides)
    start(service.sim)
    service.save()
    service.save(final=True)
    return service


def offers_a_job(service):
    return service.sim["plc.in_job"] or service.sim["plc.not_resumed"]


def test_an_alarm_whose_block_has_gone_still_stops_the_machine(boot):
    service = mid_cut(boot, SMOKE)
    service.sim["cmd.dry_run"] = True
    stop_with(service.sim, "estop")
    service.save()
    for _ in range(2):
        sim = (service := boot()).sim
        assert (sim["plc.state"], sim["plc.not_resumed"]) == (State.EMERGENCY_STOP, True)
        assert [name for name, _ in stopping(sim)][:2] == ["plc.not_reset", "estop.pressed"]
        assert sim["plc.message"].endswith("Smoke (smoke.active)")
        said = [n.source for n in sim.notices if n.kind == "recalled"]
        assert said == [name for name, _ in stopping(sim)]
        assert [n.source for n in sim.notices if n.kind == "alarm"] == ["plc.not_resumed"]
        sim.wait(0.1)
        service.save()
    assert stopping(boot(None, SMOKE).sim)[0] == ("smoke.active", "Smoke")
    reset((service := boot()).sim)
    service.save()
    assert (service.sim["plc.fault"], boot().sim["plc.fault"]) == (False, False)


def test_an_alarm_outlasts_damage_to_the_last_save(boot, folder):
    service = boot()
    service.save()
    stop_with(service.sim, "estop")
    service.save()
    (folder / "state").write_bytes(b"")
    assert boot().sim["estop.pressed"]


def test_an_alarm_that_a_full_disk_could_not_take_still_asks_for_a_reset(boot, folder):
    service = boot()
    service.save()
    with full_disk(folder):
        stop_with(service.sim, "estop")
        service.save()
        (service := boot()).save()
        service = boot()
        assert service.sim["plc.state"] == State.FAULT
        assert "could not be saved" in service.sim["plc.message"]
        reset(service.sim)
        service.save()
        assert not boot().sim["plc.fault"]


@pytest.mark.parametrize("end", ["finish", "stop"])
@pytest.mark.parametrize("trouble", ["full", "damaged", "deleted"])
def test_no_older_save_brings_an_ended_job_back(boot, folder, end, trouble):
    service = mid_cut(boot)
    service.sim["servo.reference"] = 0.37
    service.save()
    old = (folder / "state").read_bytes()
    service.sim.until("plc.complete") if end == "finish" else service.sim.press("stop")
    with full_disk(folder) if trouble == "full" else contextlib.nullcontext():
        service.save()
    assert service.sim["plc.store_failing"] == (trouble == "full")
    (folder / "state.new").write_bytes(old)
    if trouble == "damaged":
        (folder / "state").write_bytes(old[:-9])
    elif trouble == "deleted":
        (folder / "state").unlink()
    service = boot()
    assert (offers_a_job(service), service.sim["servo.reference"]) == (False, 0.37)


def test_a_kill_at_any_step_of_the_save_that_follows_a_job_does_not_bring_it_back(
    boot, folder, monkeypatch
):
    service = mid_cut(boot)
    service.sim.press("stop")
    moments, sync, rename = [], os.fdatasync, os.replace

    def photograph(*_):
        moments.append({path.name: path.read_bytes() for path in folder.glob("state*")})

    with monkeypatch.context() as patch:
        patch.setattr(os, "fdatasync", lambda file: (sync(file), photograph()))
        patch.setattr(os, "replace", lambda *paths: (rename(*paths), photograph()))
        service.save()
    # Until its second rename, the save has not begun.
    assert len(moments) > 5
    for number, files in enumerate(moments[1:]):
        with contextlib.closing(Store(folder.parent / str(number))) as store:
            for name, content in files.items():
                (store.folder / name).write_bytes(content)
            saved, damage = read_saved(store)
        assert (saved.job, bool(saved.retained), damage) == (None, True, "")


def test_a_job_is_withdrawn_even_if_the_next_began_before_any_save(boot, folder):
    service = mid_cut(boot)
    service.sim.until("plc.complete")
    service.sim.wait(0.2)
    service.sim.press("start")
    assert service.sim["plc.in_job"]
    with full_disk(folder):
        service.save()
    assert not offers_a_job(boot())


def test_a_refused_job_goes_with_the_next_job_however_short_that_is(boot):
    service = boot(CUT)
    service.sim["cmd.dry_run"] = True
    start(service.sim)
    service.save(final=True)
    boot(CUT.replace("0.05", "0.06")).save(final=True)
    assert boot().sim["plc.in_job"]
    service = boot(CUT.replace("0.05", "0.06"))
    start(service.sim)
    service.sim.press("stop")
    service.save()
    assert not offers_a_job(boot())


def flip(path):
    data = bytearray(path.read_bytes())
    data[data.index(b"program.json") + 40] ^= 4
    path.write_bytes(data)
    # File times are coarse, and this test is quicker than any real damage.
    os.utime(path, (1, 1))


@pytest.mark.parametrize("while_running", [False, True])
@pytest.mark.parametrize(
    "damage", [lambda p: os.truncate(p, 200), lambda p: os.truncate(p, 0), flip, os.unlink]
)
def test_a_damaged_copy_of_the_program_is_written_again(boot, folder, damage, while_running):
    service = mid_cut(boot)
    damage(*folder.glob("program-*.zip"))
    (service if while_running else boot(CUT)).save()
    assert boot().sim["plc.in_job"]


def test_a_sound_copy_is_left_alone(boot, folder):
    mid_cut(boot)
    (copy,) = folder.glob("program-*.zip")
    before = copy.stat()
    boot().save(final=True)
    assert (copy.stat().st_ino, copy.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_a_program_that_cannot_be_copied_does_not_hold_up_the_state(boot, folder, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    service = boot(CUT)
    stop_with(service.sim, "estop")
    with monkeypatch.context() as patch:
        patch.setattr("softplc.scan.archive.write_program", no_room)
        service.save(final=True)
    assert (service.sim["plc.store_failing"], list(folder.glob("program*"))) == (True, [])
    assert read_saved(service.store)[0].alarms[0].name == "estop.pressed"
    service.save(final=True)
    service.save()
    assert not service.sim["plc.store_failing"]
