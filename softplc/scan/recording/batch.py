"""Gathers scans into batches inside the scan process, each ending with the blocks' whole state."""

from __future__ import annotations

import marshal
from collections.abc import Sequence
from typing import Any, NamedTuple

from softplc.scan.controller import Controller

Row = tuple[Sequence[bytes | None], Sequence[bytes]]
"""One scan's input and output images."""
Call = tuple[int, str, Any]
"""A call to the controller: the scan that it came before, its name and its arguments."""

BATCH_S = 0.03


class Checkpoint(NamedTuple):
    """The controller between two scans. `values` is the marshalled tuple of its memory."""

    scan: int
    program: str
    values: bytes


class Batch(NamedTuple):
    first: int
    rows: bytes
    """A marshalled list of Row."""
    calls: list[Call]
    end: Checkpoint


class Batcher:
    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._size = max(1, round(BATCH_S / controller.machine.period_s))
        self._rows: list[Row] = []
        self._calls: list[Call] = []
        self._first = controller.plc.scans
        self._state, self._in_job = controller.plc.state, controller.plc.in_job

    def add(self, inputs: Sequence[bytes | None], outputs: Sequence[bytes]) -> bool:
        """Notes the scan that has just run. True when a batch is full, or should not wait."""
        if journal := self._controller.journal:
            scan = self._first + len(self._rows)
            self._calls += [(scan, name, arguments) for name, arguments in journal]
            journal.clear()
        self._rows.append((inputs, outputs))
        plc = self._controller.plc
        # A fault or the end of a job is saved at once, so that a restart does not undo it.
        if plc.state != self._state or plc.in_job != self._in_job:
            self._state, self._in_job = plc.state, plc.in_job
            return True
        return len(self._rows) >= self._size

    def take(self) -> Batch:
        batch = Batch(self._first, marshal.dumps(self._rows), self._calls, self.checkpoint())
        self._first, self._rows, self._calls = batch.end.scan, [], []
        return batch

    def checkpoint(self) -> Checkpoint:
        controller = self._controller
        try:
            values = marshal.dumps(controller.memory.capture())
        except ValueError:
            values = marshal.dumps(tuple(map(self._plain, range(len(controller.memory.slots)))))
        program = controller.program.fingerprint if controller.program else ""
        return Checkpoint(controller.plc.scans, program, values)

    def _plain(self, index: int) -> Any:
        slot = self._controller.memory.slots[index]
        value = getattr(slot.owner, slot.attribute)
        try:
            marshal.dumps(value)
        except ValueError:
            self._controller.report("crashed", f"{slot.name} holds more than plain data")
            return None
        return value
