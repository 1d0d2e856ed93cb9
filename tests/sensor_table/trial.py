"""One failure of one input: first in the middle of the work, and then from switching on."""

import functools
import tempfile
from pathlib import Path
from typing import NamedTuple

from softplc import Simulation, State, load_machine

WATCH_S = 40.0
"""For how long a move or a cut is watched, if it does not end."""
AT_REST_S = 12.0
TROUBLE_AFTER_S = 0.1


class Finding(NamedTuple):
    alarm: str
    """Its tag; for a refusal, the reason."""
    message: str
    severity: str
    stage: str
    """What the machine was doing."""
    after_s: float
    """From the failure or the last key, until the alarm stood and the discharge was off."""


class NoticedError(Exception):
    pass


@functools.cache
def _built(machine, overrides, text, thickness_mm):
    machine = load_machine(machine, overrides)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "job")).write_text(text)
        options = {"thickness": thickness_mm} if thickness_mm else {}
        return machine, machine.load_program(path, **options)


def built(bench):
    return _built(bench.machine, bench.overrides, bench.program, bench.thickness_mm)


class Trial:
    def __init__(self, bench):
        self.bench, self.sim = bench, Simulation(*built(bench))
        self.stage, self.since_s, self.read = "rest", 0.0, 0
        self.warning = None

    def until(self, done, limit_s):
        sim, end_s = self.sim, self.sim.time_s + limit_s
        while sim.time_s < end_s and not done():
            sim.step()
            if len(sim.notices) > self.read:
                self._read_notices()

    def wait(self, seconds):
        self.until(lambda: False, seconds)

    def _read_notices(self):
        sim = self.sim
        notices, self.read = sim.notices[self.read :], len(sim.notices)
        for notice in notices:
            if notice.kind == "refused":
                raise NoticedError(self._finding("", notice.text, "refusal"))
            if notice.kind == "alarm":
                alarm = sim.controller.plc.alarms[notice.source].declared
                if alarm.severity == "warning":
                    found = self._finding(notice.source, alarm.message, "warning")
                    self.warning = self.warning or found
                    continue
                sim.until(lambda: not sim.truth("generator.active"), 2)
                raise NoticedError(self._finding(notice.source, alarm.message, alarm.severity))
        if sim["plc.state"] == State.PAUSED:
            raise NoticedError(self._finding("", sim["plc.message"], "pause"))

    def _finding(self, alarm, message, severity):
        return Finding(alarm, message, severity, self.stage, self.sim.time_s - self.since_s)

    def begin(self, stage, writes=None):
        self.stage, self.since_s = stage, self.sim.time_s
        self.sim.controller.write(writes or {})
        self.wait(0.02)

    def home(self):
        self.wait(1.5)
        self.begin("homing", {"cmd.home": True})
        self.until(lambda: self.sim["plc.state"] != State.HOMING, 600)

    def start(self):
        """Returns in the middle of the cut, or of the move."""
        sim = self.sim
        if self.bench.moves:
            for writes in self.bench.moves:
                self.wait(4)
                self.begin("move", writes)
            self.wait(0.6)
        else:
            self.begin("start", {"cmd.start": True})
            self.until(lambda: sim.truth("generator.removal_mm3"), 200)
            self.wait(1)
            self.until(lambda: sim.truth("generator.removal_mm3"), 10)

    def finish(self):
        if self.bench.moves:
            self.wait(AT_REST_S)
            return
        self.until(lambda: not self.sim["plc.in_job"], 3 * WATCH_S)
        if not self.sim["plc.in_job"]:
            self.begin("end")
            self.wait(AT_REST_S)

    def fail_at_work(self, failure):
        """The machine has been homed and started."""
        self.sim.plant.inject_now(failure.fault)
        self.stage, self.since_s = "work", self.sim.time_s
        if failure.trouble:
            self.wait(TROUBLE_AFTER_S)
            self.sim.plant.inject_now(failure.trouble)
            self.stage, self.since_s = "trouble", self.sim.time_s
        self.finish()

    def fail_from_the_first(self, failure):
        self.sim.wait(0.5)
        self.sim.plant.inject_now(failure.fault)
        self.since_s = self.sim.time_s
        self.home()
        self.start()
        self.finish()

    def outcome(self, scene, failure):
        """What noticed the failure, or None."""
        try:
            scene(self, failure)
        except NoticedError as noticed:
            return noticed.args[0]
        return self.warning


def at_work(bench):
    trial = Trial(bench)
    trial.home()
    trial.start()
    assert trial.warning is None
    return trial


def try_failure(working, failure):
    """`working` is a trial from `at_work`, which this uses up."""
    found = working.outcome(Trial.fail_at_work, failure)
    return found or Trial(working.bench).outcome(Trial.fail_from_the_first, failure)
