"""The scan process: the cycle in real time, and nothing that could wait."""

from __future__ import annotations

import gc
import select
import signal
import struct
import time
from typing import Any

from softplc.fieldbus.bus import Bus
from softplc.scan.attendance import Attendance
from softplc.scan.channel import Backlog, Channel, map_program
from softplc.scan.clock import RealClock, take_priority
from softplc.scan.controller import Controller
from softplc.scan.cycle import Cycle
from softplc.scan.recording.batch import Batcher
from softplc.scan.snapshots import Snapshots
from softplc.scan.timing import PluginTimer

MAX_MESSAGES_A_SCAN = 8
MAX_UNSENT_NOTICES = 1000
MAX_BACKLOG_BYTES = 32 * 2**20
"""Batches wait for a service that is held up, so that the recording shows what happened."""
MAX_TEXT = 1000
MAX_GARBAGE = 20_000
"""Only a plugin that leaks reference cycles gets here; a short pause is then the lesser harm."""


class ScanProcess:
    """`channel` carries commands and notices; `batches` feeds the recorder and the store."""

    def __init__(
        self,
        controller: Controller,
        bus: Bus,
        timer: PluginTimer,
        snapshots: Snapshots,
        attendance: Attendance,
        channel: Channel,
        batches: Channel,
    ) -> None:
        self.controller, self.bus, self.timer = controller, bus, timer
        self.snapshots, self.channel = snapshots, channel
        self._backlog = Backlog(batches, MAX_BACKLOG_BYTES)
        self._attendance = attendance
        self._batcher = Batcher(controller)
        self._texts = [tag for tag in controller.tags.values() if tag.type is str]
        self._sent_texts = [""] * len(self._texts)
        self._poll = select.poll()
        self._poll.register(channel.socket, select.POLLIN)
        self._stopping = self._behind = False

    def run(self) -> None:
        """Scans until told to stop or until the service has gone, then leaves outputs safe."""
        signal.signal(signal.SIGTERM, self._stop)
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        machine, plc = self.controller.machine, self.controller.plc
        settings = machine.description.scan
        self.channel.send("scheduling", take_priority(settings.priority))
        # Reference counting frees what a scan allocates, so the collector can stay off.
        gc.freeze()
        gc.disable()
        cycle = Cycle(
            self.controller, self.bus, RealClock(machine.period_s, settings.spin_us / 1e6)
        )
        try:
            while not self._stopping:
                cycle.wait()
                started_ns = time.monotonic_ns()
                self._take_messages()
                self._attendance.check()
                cycle.scan()
                if self._batcher.add(cycle.inputs, cycle.outputs):
                    self._send_batch()
                elif self._backlog.size_bytes:
                    self._backlog.send(2)
                self.timer.after(plc.scans)
                self._report()
                self._publish()
                plc.busy_us = (time.monotonic_ns() - started_ns) / 1000
                plc.max_busy_us = max(plc.max_busy_us, plc.busy_us)
        finally:
            self._send_batch()
            self._backlog.send_last()
            cycle.shut_down()
            self._report()

    def _publish(self) -> None:
        try:
            self.snapshots.publish()
        except (struct.error, OverflowError):
            # The engine checks outputs, so a block has written a tag that is not its to write.
            self.controller.report("crashed", "; ".join(self.snapshots.mend()))
            self.snapshots.publish()

    def _send_batch(self) -> None:
        first, rows, calls, end = self._batcher.take()
        fits = self._backlog.add("batch", (first, rows, calls, tuple(end)))
        self._backlog.send(2)
        if self._backlog.size_bytes or not fits:
            self._behind = True
            self.controller.report("store_failing", "the service is not taking it from the scan")
        elif self._behind:
            self._behind = False
            self.controller.report("store_failing", None)
        # If a block hangs after the service has died, nobody else is left to end this process.
        signal.setitimer(signal.ITIMER_REAL, self.controller.machine.description.scan.hang_s + 1)
        if gc.get_count()[0] > MAX_GARBAGE:
            gc.collect(0)

    def _stop(self, *_: Any) -> None:
        self._stopping = True

    def _take_messages(self) -> None:
        for _ in range(MAX_MESSAGES_A_SCAN):
            if not self._poll.poll(0) or not (message := self.channel.receive()):
                return
            kind, body, descriptors = message
            if kind == "write":
                self.controller.write(body)
            elif kind == "force":
                self.controller.force(*body)
            elif kind == "report":
                self.controller.report(*body)
            elif kind == "load":
                self.controller.load(map_program(descriptors[0], body))
            else:
                self._stop()

    def _report(self) -> None:
        """Sends what is not a number: notices, and text tags that have changed."""
        notices = self.controller.plc.notices
        while notices and self.channel.send(
            "notice", (*notices[0][:3], notices[0].text[:MAX_TEXT])
        ):
            del notices[0]
        del notices[MAX_UNSENT_NOTICES:]
        for index, tag in enumerate(self._texts):
            text = getattr(tag.owner, tag.attribute)
            if text != self._sent_texts[index] and self.channel.send(
                "text", (tag.name, str(text)[:MAX_TEXT])
            ):
                self._sent_texts[index] = text
