"""The service's thread that takes the scan's batches: it holds the last minute, and saves state."""

from __future__ import annotations

import contextlib
import marshal
import select
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import structlog

from softplc.core.program import Program
from softplc.scan.channel import Channel
from softplc.scan.controller import Controller
from softplc.scan.recording.batch import Batch, Checkpoint
from softplc.scan.recording.file import RecordingWriter
from softplc.scan.recording.window import Window
from softplc.scan.retention.resume import Retention
from softplc.scan.retention.saver import Saver
from softplc.scan.retention.store import Store

AFTERMATH_S = 0.5
"""A fault's recording runs on this long after it."""
MAX_OLD_PROGRAMS_BYTES = 16 * 2**20
"""For those in the window besides the loaded one. Past this the window is shortened."""
MAX_RECORDINGS = 20
MAX_RECORDINGS_BYTES = 512 * 2**20

log = structlog.get_logger()


class DataLogger:
    """`report` trips or clears an alarm in the scan. Without a store nothing reaches the disk."""

    def __init__(
        self,
        controller: Controller,
        retention: Retention,
        store: Store | None,
        start: Checkpoint,
        report: Callable[[str, str | None], object],
    ) -> None:
        self._machine, self._names = controller.machine, controller.memory.names
        self._store, self._report = store, report
        self._saver = Saver(retention, store, report) if store else None
        self._column = {name: index for index, name in enumerate(self._names)}
        self.latest = start
        self._window, self._lock = Window(self._machine.period_s, start), threading.Lock()
        self._programs: dict[str, Program] = {}
        self._awaited: list[str] = []
        self._slow_work = ThreadPoolExecutor(1, "recordings")
        self._faults = marshal.loads(start.values)[self._column["plc.faults"]]
        self._record_at: int | None = None
        self._thread: threading.Thread | None = None

    def expect(self, program: Program) -> None:
        """Keeps a program that the scan is about to load, for as long as a recording needs it."""
        fingerprint = program.fingerprint
        with self._lock:
            self._programs.pop(fingerprint, None)
            self._programs[fingerprint] = program
            self._awaited.append(fingerprint)

    def _release_programs(self, batch: Batch) -> None:
        """Call it with the lock, after a batch that has ended a chapter."""
        loaded = [argument for _, name, argument in batch.calls if name == "load"]
        # Loads arrive in order. One in a batch that was dropped shows only in the checkpoint.
        for fingerprint in loaded or [batch.end.program]:
            if fingerprint in self._awaited[: None if loaded else 1]:
                del self._awaited[: self._awaited.index(fingerprint) + 1]
        needed = {batch.end.program, *self._awaited}
        while True:
            wanted = needed | self._window.programs()
            self._programs = {key: kept for key, kept in self._programs.items() if key in wanted}
            old = [kept for key, kept in self._programs.items() if key not in needed]
            if (
                sum(a.nbytes for kept in old for a in kept.arrays.values())
                <= MAX_OLD_PROGRAMS_BYTES
            ):
                return
            self._window.shorten()

    def start(self, channel: Channel) -> None:
        self._thread = threading.Thread(target=self._run, args=[channel], name="data logger")
        self._thread.start()

    def join(self) -> None:
        """Returns once the scan has gone and all that it sent is saved."""
        if self._thread:
            self._thread.join()
        if self._saver:
            self._saver.close()
        self._slow_work.shutdown()

    def memory(self) -> dict[str, Any]:
        return dict(zip(self._names, marshal.loads(self.latest.values), strict=True))

    def save_recording(self, path: Path) -> None:
        with self._lock:
            (start, batches), programs = self._window.contents(), dict(self._programs)
        writer = RecordingWriter(path, self._machine, self._names, start)
        try:
            for batch in batches:
                writer.add(batch)
        finally:
            writer.close(programs)

    def _run(self, channel: Channel) -> None:
        last, open_ = None, True
        while open_:
            select.select([channel.socket], [], [])
            while open_ and (message := channel.receive()):
                if open_ := message[0] != "closed":
                    first, rows, calls, end = message[1]
                    self.latest = last = Checkpoint(*end)
                    with self._lock:
                        if self._window.add(batch := Batch(first, rows, calls, last)):
                            self._release_programs(batch)
            # After a slow disk, only the newest state is worth writing.
            if last and self._store and self._saver:
                values = marshal.loads(last.values)
                self._saver.save(values, self._programs.get(last.program), final=not open_)
                self._record_faults(self._store, last.scan, values, final=not open_)

    def _record_faults(self, store: Store, scan: int, values: Any, final: bool) -> None:
        faults = values[self._column["plc.faults"]]
        if faults != self._faults and self._record_at is None:
            self._record_at = scan + round(AFTERMATH_S / self._machine.period_s)
        self._faults = faults
        if self._record_at is not None and (final or scan >= self._record_at):
            self._record_at = None
            self._slow_work.submit(self._save_fault, store.folder / "recordings", faults)

    def _save_fault(self, folder: Path, number: int) -> None:
        path = folder / f"fault-{number:06d}-{time.strftime('%Y%m%d-%H%M%S')}.rec"
        try:
            folder.mkdir(exist_ok=True)
            self.save_recording(folder / "recording.new")
            (folder / "recording.new").replace(path)
            size = path.stat().st_size
            for count, old in enumerate(sorted(set(folder.glob("fault-*.rec")) - {path})[::-1], 2):
                size += old.stat().st_size
                if count > MAX_RECORDINGS or size > MAX_RECORDINGS_BYTES:
                    old.unlink()
        except OSError as error:
            with contextlib.suppress(OSError):
                (folder / "recording.new").unlink()
            log.warning("not recorded", file=str(path), text=error.strerror)
            self._report("store_failing", f"{error.strerror} in {folder}")
        else:
            log.info("recorded", file=str(path))
