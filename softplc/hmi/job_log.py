"""Turns changes of state into the history's job entries."""

from __future__ import annotations

from collections.abc import Callable
from datetime import timedelta

from softplc.core.alarms import Notice
from softplc.core.states import Event
from softplc.scan.client import ScanClient

_WORDS = {
    Event.START: "Started",
    Event.RESTORE: "Restored after a restart",
    Event.FINISH: "Completed",
    Event.STOP: "Stopped",
}


class JobLog:
    """Call `hear` with every notice, and `write` once the scan's texts have caught up."""

    def __init__(self, scan: ScanClient, add: Callable[[str, str, str], None]) -> None:
        self._scan, self._add = scan, add
        self._heard: list[Notice] = []
        self._name, self._first_scan = "", 0

    def hear(self, notice: Notice) -> None:
        # Stop also ends homing, which leads to idle and ends no job.
        if notice.kind == "state" and notice.source in _WORDS and notice.text != "idle":
            self._heard.append(notice)

    def write(self) -> None:
        plc = self._scan
        heard, self._heard = self._heard, []
        for notice in heard:
            word = _WORDS[Event(notice.source)]
            if notice.source in (Event.START, Event.RESTORE):
                self._name = plc["plc.job_owner"] or plc["plc.program"]
                self._first_scan = notice.scan
                self._add("job", self._name, word + " as a dry run" * plc["plc.dry_run"])
            elif self._name:
                if notice.source == Event.FINISH and not plc["plc.machining"]:
                    word = "Dry run ended" if plc["plc.dry_run"] else "Set-up cycle ended"
                seconds = round((notice.scan - self._first_scan) * plc.machine.period_s)
                self._add("job", self._name, f"{word} after {timedelta(seconds=seconds)}")
                self._name = ""
