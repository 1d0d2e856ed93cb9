"""Why the machine stopped, why it will not start, and how long its job has left."""

from __future__ import annotations

import time
from collections import deque
from typing import NamedTuple

from softplc.core.alarms import Notice
from softplc.core.image import Tag
from softplc.core.states import State
from softplc.hmi.registers.register_map import usual_address
from softplc.scan.client import ScanClient

RATE_WINDOW_S = 120
_LEAST_SAMPLES = 3


class ActiveAlarm(NamedTuple):
    tag: str
    text: str
    remedy: str
    severity: str
    time: float


class Blocker(NamedTuple):
    text: str
    remedy: str
    tag: str
    code: int
    """Panels keep tables of these, so none may ever change."""


_MAINTENANCE = Blocker(
    "Maintenance mode is on", "Leave it before starting a job", "cmd.maintenance", 1
)
_HOMING = Blocker("The machine is homing", "Wait for it", "", 2)
_UNHOMED = Blocker("The machine is not homed", "Press home", "plc.homed", 3)
_LOADING = Blocker("A program is being loaded", "Wait for it", "hmi.loading", 4)
_NO_PROGRAM = Blocker("No program is loaded", "Load one", "plc.program", 5)
_CANNOT_SKIP = Blocker(
    "The program cannot be run with block skip", "Switch block skip off", "cmd.block_skip", 6
)
_FIRST_TAG_CODE = 100


class Diagnosis:
    def __init__(self, scan: ScanClient) -> None:
        self._scan = scan
        self._active: dict[str, ActiveAlarm] = {}

    def hear(self, notice: Notice) -> None:
        if notice.kind in ("alarm", "recalled"):
            alarm = self._scan.tags[notice.source].declared
            text = notice.text.removesuffix(f". {alarm.remedy}")
            self._active[notice.source] = ActiveAlarm(
                notice.source, text, alarm.remedy, alarm.severity, time.time()
            )
        elif notice.kind == "cleared":
            self._active.pop(notice.source, None)

    def alarms(self) -> list[ActiveAlarm]:
        """In the order of tripping, but warnings last: they are never why the machine stopped."""
        return sorted(self._active.values(), key=lambda alarm: alarm.severity == "warning")

    def blockers(self, loading: bool) -> list[Blocker]:
        """Everything that stands in the way of a start, in the order in which to clear it."""
        plc, state = self._scan, self._scan["plc.state"]
        if state == State.RUNNING:
            return []
        stopping = (alarm for alarm in self.alarms() if alarm.severity != "warning")
        found = [self._blocker(a.text, a.remedy, plc.tags[a.tag]) for a in stopping]
        if plc["plc.maintenance"]:
            found.append(_MAINTENANCE)
        if state == State.HOMING:
            return [*found, _HOMING]
        if not plc["plc.homed"]:
            found += [*self._unmet("home"), _UNHOMED]
        if loading:
            found.append(_LOADING)
        elif not plc["plc.in_job"]:
            if not plc["plc.program"]:
                found.append(_NO_PROGRAM)
            elif plc["cmd.block_skip"] and plc.program and "cannot_skip" in plc.program.data:
                found.append(_CANNOT_SKIP)
        return list(dict.fromkeys(found + self._unmet("start")))

    def wait_remedies(self) -> list[str]:
        """What to do about the interlocks that `plc.waiting_for` names."""
        if not (waiting_for := self._scan["plc.waiting_for"]):
            return []
        unmet = (blocker for permit in self._scan.permits for blocker in self._unmet(permit))
        return list(dict.fromkeys(b.remedy for b in unmet if f"({b.tag})" in waiting_for))

    def _unmet(self, permit: str) -> list[Blocker]:
        return [
            self._blocker(self._message(tag), getattr(tag.declared, "remedy", ""), tag)
            for tag in self._scan.permits.get(permit, [])
            if not self._scan[tag.name]
        ]

    def _message(self, tag: Tag) -> str:
        message = str(getattr(tag.declared, "message", tag.doc))
        source = f"{tag.name.rpartition('.')[0]}.{getattr(tag.declared, 'detail', '')}"
        return f"{message}: {detail}" if (detail := self._scan.texts.get(source)) else message

    @staticmethod
    def _blocker(text: str, remedy: str, tag: Tag) -> Blocker:
        return Blocker(text, remedy, tag.name, _FIRST_TAG_CODE + usual_address(tag))


class TimeLeft:
    """Extends the recent rate of progress. Time spent paused does not count."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, float]] = deque(maxlen=RATE_WINDOW_S)
        self._running_s = 0.0

    def estimate_s(self, in_job: bool, ran_s: float, progress: float) -> float:
        """-1 if unknown. `ran_s` is the running time since the last call."""
        samples = self._samples
        if not in_job:
            samples.clear()
            return -1.0
        self._running_s += ran_s
        if not samples or self._running_s - samples[-1][0] >= 1:
            samples.append((self._running_s, progress))
        # The start of a job is a wait for pumps and wire, which says nothing about its pace.
        while len(samples) > 1 and samples[1][1] <= 0:
            samples.popleft()
        then_s, then = samples[0]
        if len(samples) < _LEAST_SAMPLES or progress <= then:
            return -1.0
        return max(0.0, 100 - progress) * (self._running_s - then_s) / (progress - then)
