"""Why the machine stopped, why it will not start, and how long its job has left."""

from __future__ import annotations

import time
from collections import deque
from typing import NamedTuple

from softplc.core.alarms import Notice
from softplc.core.states import State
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
    tag: str = ""


class Diagnosis:
    def __init__(self, scan: ScanClient) -> None:
        self._scan = scan
        self._active: dict[str, ActiveAlarm] = {}

    def hear(self, notice: Notice) -> None:
        if notice.kind == "alarm":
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
        found = [Blocker(a.text, a.remedy, a.tag) for a in self.alarms() if a.severity != "warning"]
        if plc["plc.maintenance"]:
            found.append(
                Blocker(
                    "Maintenance mode is on", "Leave it before starting a job", "cmd.maintenance"
                )
            )
        if state == State.HOMING:
            return [*found, Blocker("The machine is homing", "Wait for it")]
        if not plc["plc.homed"]:
            found += self._unmet("home")
            found.append(Blocker("The machine is not homed", "Press home", "plc.homed"))
        if loading:
            found.append(Blocker("A program is being loaded", "Wait for it", "hmi.loading"))
        elif not (plc["plc.program"] or plc["plc.in_job"]):
            found.append(Blocker("No program is loaded", "Load one", "plc.program"))
        return list(dict.fromkeys(found + self._unmet("start")))

    def wait_remedies(self) -> list[str]:
        """What to do about the interlocks that `plc.waiting_for` names."""
        if not (waiting_for := self._scan["plc.waiting_for"]):
            return []
        unmet = (blocker for permit in self._scan.permits for blocker in self._unmet(permit))
        return list(dict.fromkeys(b.remedy for b in unmet if f"({b.tag})" in waiting_for))

    def _unmet(self, permit: str) -> list[Blocker]:
        return [
            Blocker(
                getattr(tag.declared, "message", tag.doc),
                getattr(tag.declared, "remedy", ""),
                tag.name,
            )
            for tag in self._scan.permits.get(permit, [])
            if not self._scan[tag.name]
        ]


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
