"""The machine as panels and the console see it. Every read and every command passes here."""

from __future__ import annotations

import asyncio
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from softplc.core.alarms import Notice
from softplc.core.declarations import Command, Parameter
from softplc.core.image import tags_of
from softplc.hmi.diagnosis import Diagnosis, TimeLeft
from softplc.hmi.events import Events
from softplc.hmi.history import History
from softplc.hmi.job_log import JobLog
from softplc.hmi.loader import Loader, ProgramSource
from softplc.hmi.registers.register_map import RegisterMap
from softplc.hmi.service_tags import ServiceTags
from softplc.scan.client import ScanClient
from softplc.scan.process import MAX_MESSAGES_A_SCAN


class TagServer:
    def __init__(
        self, scan: ScanClient, register_map: RegisterMap, history: History, programs: ProgramSource
    ) -> None:
        self.scan, self.machine, self.map = scan, scan.machine, register_map
        self.own, self.diagnosis = ServiceTags(), Diagnosis(scan)
        self.events = Events(scan, self.own, history)
        self.loader = Loader(programs, scan, self.own, self.events)
        self._own_tags = {tag.name: tag for tag in tags_of(self.own)}
        served = {**scan.tags, **self._own_tags}.items()
        self.tags = {name: tag for name, tag in served if name in register_map.registers}
        self.counters: Counter[str] = Counter()
        self._time_left, self._ticked = TimeLeft(), 0
        self._jobs = JobLog(scan, history.add)
        # Fewer than the scan takes at once, so that a queued message is in the next scan.
        self._turns = asyncio.Semaphore(MAX_MESSAGES_A_SCAN // 2)
        scan.listeners.append(self._hear)

    def read(self, names: Sequence[str]) -> list[Any]:
        """Values from one scan. The scan's numbers and bits all come as floats."""
        snapshots = self.scan.snapshots
        row, columns = snapshots.latest().tolist(), snapshots.columns
        return [row[columns[name]] if name in columns else self._other(name) for name in names]

    def _other(self, name: str) -> Any:
        if name in self._own_tags:
            return self._own_tags[name].read()
        return self.events.refusal if name == "plc.refusal" else self.scan.texts[name]

    async def write(self, values: Mapping[str, Any], client: str, read_s: float = 0.0) -> None:
        """Returns once a scan has taken all the values. After an error it has taken none.

        `read_s` is when the request was read from the client, if that was not just now.
        """
        read_s = read_s or time.monotonic()
        try:
            accepted = {name: self._accept(name, value) for name, value in values.items()}
        except ValueError as error:
            self.events.refuse("write", str(error))
            raise
        if any(v and isinstance(self.tags[name].declared, Command) for name, v in accepted.items()):
            self.events.clear_refusal()
        before = dict(zip(accepted, self.read(list(accepted)), strict=True))
        async with self._turns:
            if acting := [name for name, v in accepted.items() if not self._only_halts(name, v)]:
                self._require_fresh(acting[0].removeprefix("cmd."), read_s)
            # The operator means the new program, and the scan would start the old one.
            loading = self.own.loading or accepted.get("hmi.load") or accepted.get("hmi.transform")
            if accepted.get("cmd.start") and loading:
                del accepted["cmd.start"]
                self.events.refuse("start", "a program is being loaded; wait for it")
            if scanned := {name: v for name, v in accepted.items() if name not in self._own_tags}:
                self.scan.write(scanned)
                await self.scan.next_scan()
        for name in accepted.keys() & self._own_tags.keys():
            if isinstance((tag := self._own_tags[name]).declared, Parameter):
                self.own.choose(tag.attribute, accepted[name])
        if accepted.get("hmi.load"):
            self.loader.start(self.own.program, self.loader.options)
        if accepted.get("hmi.transform"):
            self.loader.transform()
        for name, value in accepted.items():
            if isinstance(self.tags[name].declared, Parameter) and value != before[name]:
                was = self.tags[name].type(before[name])
                self.events.tell("parameter", name, f"Changed from {was} to {value} by {client}")

    async def command(self, values: Mapping[str, Any], client: str) -> list[Notice]:
        """Writes, and returns what the scan said until every block had had time to answer."""
        heard: list[Notice] = []
        self.scan.listeners.append(listener := heard.append)
        try:
            await self.write(values, client)
            pressed = (self.tags[name].declared for name, value in values.items() if value)
            if any(isinstance(key, Command) and not key.hold_s for key in pressed):
                await self.scan.next_scan()
                await self.scan.next_scan()
        finally:
            self.scan.listeners.remove(listener)
        return heard

    def _only_halts(self, name: str, value: Any) -> bool:
        is_key = isinstance(self.tags[name].declared, Command)
        return is_key and (not value or name.endswith((".stop", ".pause")))

    def _require_fresh(self, command: str, read_s: float) -> None:
        """Whoever pressed a key while nothing answered may now have a hand in the machine."""
        if self.scan.attendance.may_be_stale(read_s):
            reason = "it may have been sent while the service did not answer; send it again"
            self.events.refuse(command, reason)
            raise BlockingIOError(f"{command}: {reason}")

    def _accept(self, name: str, value: Any) -> Any:
        if name not in self.tags:
            raise ValueError(f"there is no tag {name[:80]!r}")
        return self.tags[name].accept(value)

    async def force(self, name: str, value: Any) -> None:
        """Forces a device point, or with None lets it go. A ValueError says why not."""
        try:
            self.scan.forceable.accept(name, value)
            if not self.scan["plc.maintenance"]:
                raise ValueError("switch maintenance mode on first")
        except ValueError as error:
            self.events.refuse("force", str(error))
            raise
        self.events.clear_refusal()
        read_s = time.monotonic()
        async with self._turns:
            if value is not None:
                self._require_fresh("force", read_s)
            self.scan.force(name, value)
            await self.scan.next_scan()

    def _hear(self, notice: Notice) -> None:
        self.diagnosis.hear(notice)
        self._jobs.hear(notice)
        self.events.hear(notice)
        if notice.kind in ("alarm", "recalled", "cleared"):
            self._count_alarms()

    def _count_alarms(self) -> None:
        alarms = self.diagnosis.alarms()
        self.own.alarms = len(alarms)
        self.own.first_alarm = self.map.registers[alarms[0].tag].address + 1 if alarms else 0
        self.own.remedy = alarms[0].remedy if alarms else ""

    def tick(self) -> None:
        """Brings the service's slower tags up to date. Call it several times a second."""
        names = "plc.in_job", "plc.running", "plc.progress", "plc.scans"
        in_job, running, progress, scans = self.read(names)
        ran_s, self._ticked = running * (scans - self._ticked) * self.machine.period_s, scans
        self.own.time_left_s = self._time_left.estimate_s(in_job, ran_s, progress)
        blockers = self.diagnosis.blockers(self.own.loading)
        self.own.blocker = f"{blockers[0].text}. {blockers[0].remedy}" if blockers else ""
        self.own.blocker_code = blockers[0].code if blockers else 0
        self._jobs.write()
        self.events.history.flush()
