"""Decides when the state and the loaded program go to the disk, and in which order."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from softplc.core.program import Program
from softplc.scan.retention.alarms import UNSAVED
from softplc.scan.retention.resume import Retention
from softplc.scan.retention.store import Store

IDLE_SAVE_S = 5.0
COPY_AGAIN_S = 1.0


class Saver:
    """Make it after `Retention.apply`. `report` trips or clears an alarm in the scan."""

    def __init__(
        self, retention: Retention, store: Store, report: Callable[[str, str | None], object]
    ) -> None:
        self._retention, self._store, self._report = retention, store, report
        recalled = retention.recalled
        self._saved: dict[str, Any] = {}
        self._saved_s = self._moving_s = self._copy_at_s = 0.0
        self._job_program = recalled.job.fingerprint if recalled.job else ""
        """The program of the job that the disk offers; empty if it offers none."""
        self._job_starts = 0
        self._saved_alarms = {alarm.name for alarm in recalled.alarms if alarm != UNSAVED}
        # A large program takes seconds to write, and the state must not wait for that.
        self._copier = ThreadPoolExecutor(1, "saved program")
        self._copying: Future[None] | None = None
        self._copy_error: OSError | None = None
        self._failing = False

    def save(self, values: Sequence[Any], program: Program | None, final: bool = False) -> None:
        """Takes a capture, during which `program` was the loaded one. `final` waits for it all."""
        state, error = self._retention.state(values, program), None
        try:
            self._save_state(state, values, final)
        except OSError as failure:
            error, self._saved = failure, {}
        with contextlib.suppress(OSError):
            names = {alarm["name"] for alarm in state["alarms"]}
            self._store.note_unsaved_alarm(not names <= self._saved_alarms)
        if program:
            self._copy(program, final)
        if error := error or self._copy_error:
            self._report("store_failing", f"{error.strerror} in {self._store.folder}")
        elif self._failing:
            self._report("store_failing", None)
        self._failing = bool(error)

    def close(self) -> None:
        self._copier.shutdown()

    def _save_state(self, state: dict[str, Any], values: Sequence[Any], final: bool) -> None:
        job, saved, now_s = state["job"], self._saved, time.monotonic()
        starts = self._retention.starts(values)
        if ended := bool(self._job_program) and (not job or starts != self._job_starts):
            self._store.end_job()
            self._job_program = ""
        if self._retention.running(values):
            self._moving_s = now_s
        # A standing job's values still flicker; they need not wear the disk out.
        resting = now_s - self._moving_s > 1 and now_s - self._saved_s < IDLE_SAVE_S
        vital = ended or state["alarms"] != saved.get("alarms")
        same = state["retained"] == saved.get("retained") and bool(job) == bool(saved.get("job"))
        if not (final or vital) and (state == saved or (resting and same)):
            return
        # Set first, since a write that fails may still have put the job on the disk.
        self._job_program, self._job_starts = job["fingerprint"] if job else "", starts
        self._store.write(state)
        self._saved_alarms = {alarm["name"] for alarm in state["alarms"]}
        if vital:
            # The save before the last is used after damage, so it must say the same.
            self._store.write(state)
        self._saved, self._saved_s = state, now_s

    def _copy(self, program: Program, final: bool) -> None:
        if self._copying and not (final or self._copying.done()):
            return
        self._await_copy()
        if self._store.has_program(program.fingerprint):
            self._copy_error = None
        elif final or time.monotonic() >= self._copy_at_s:
            keep = {self._job_program}
            self._copying = self._copier.submit(self._store.write_program, program, keep)
            if final:
                self._await_copy()

    def _await_copy(self) -> None:
        copying, self._copying = self._copying, None
        try:
            if copying:
                copying.result()
        except OSError as error:
            self._copy_error, self._copy_at_s = error, time.monotonic() + COPY_AGAIN_S
