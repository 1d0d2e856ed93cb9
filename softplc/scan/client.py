"""The scan process as the service sees it: tags to read, and a queue of commands."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from softplc.core.alarms import Notice
from softplc.core.program import Program
from softplc.scan.attendance import Attendance
from softplc.scan.channel import Channel, share_program
from softplc.scan.controller import Controller
from softplc.scan.data_logger import DataLogger
from softplc.scan.notices import log_notice
from softplc.scan.recording.batch import Batcher
from softplc.scan.retention.resume import Retention
from softplc.scan.retention.store import Store
from softplc.scan.snapshots import Snapshots


class ScanClient:
    """Make it before the fork, from the controller as it will enter its first scan."""

    channel: Channel
    """Set by whoever starts the scan process."""

    def __init__(self, controller: Controller, retention: Retention, store: Store | None) -> None:
        self.machine = controller.machine
        self.program = controller.program
        """The program last handed to the scan."""
        self.tags = controller.tags
        """For their declarations only: the values live in the scan process."""
        self.permits = {name: controller.engine.wiring.pools[name] for name in controller.permits()}
        """The interlock tags that guard each permit."""
        self.forceable = controller.forceable
        self.snapshots = Snapshots(self.tags.values())
        self.attendance = Attendance(controller)
        self.texts = {name: "" for name, tag in self.tags.items() if tag.type is str}
        self.listeners: list[Callable[[Notice], None]] = [log_notice]
        controller.journal.clear()
        start = Batcher(controller).checkpoint()
        self._logger = DataLogger(controller, retention, store, start, self._report)
        if self.program:
            self._logger.expect(self.program)

    def __getitem__(self, name: str) -> Any:
        if name in self.texts:
            return self.texts[name]
        return self.tags[name].type(self.snapshots.latest()[self.snapshots.columns[name]])

    def write(self, values: Mapping[str, Any]) -> None:
        """Queues values for one scan boundary. ValueError: refused. BlockingIOError: queue full."""
        accepted = {name: self.tags[name].accept(value) for name, value in values.items()}
        self._send("write", accepted)

    def force(self, name: str, value: Any) -> None:
        """Forces a device point, or with None lets it go. ValueError: it can never be forced."""
        self._send("force", (name, self.forceable.accept(name, value)))

    def load(self, program: Program) -> None:
        """Hands a prepared program to the scan, which refuses it during a job."""
        descriptor, start = share_program(program)
        try:
            self._logger.expect(program)
            self._send("load", start, descriptor)
        finally:
            os.close(descriptor)
        if not self["plc.in_job"]:
            self.program = program

    def warn(self, alarm: str, problem: str) -> None:
        """Keeps a warning of the supervisor's active while there is a problem. Call it often."""
        if bool(problem) != self[f"plc.{alarm}"]:
            self._report(alarm, problem or None)

    async def next_scan(self) -> None:
        """Waits for a whole scan that began after this call, and for its notices."""
        wanted = self.snapshots.count + 2
        while self.snapshots.count < wanted:
            await asyncio.sleep(self.machine.period_s / 2)

    def memory(self) -> dict[str, Any]:
        """All that the blocks remember, by name, as of one scan in the last 30 ms or so."""
        return self._logger.memory()

    def save_recording(self, path: Path) -> None:
        """Writes the last minute. It takes a while, and may be called from any thread."""
        self._logger.save_recording(path)

    def _send(self, kind: str, body: Any, descriptor: int | None = None) -> None:
        if not self.channel.send(kind, body, descriptor):
            raise BlockingIOError("the command queue is full")

    def _report(self, alarm: str, detail: str | None) -> None:
        self.channel.send("report", (alarm, detail))
