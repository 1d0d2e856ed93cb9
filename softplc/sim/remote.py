"""The simulated machine's own keys, pressed from another process. The controller sees none."""

from __future__ import annotations

import json
import socket
from collections.abc import Callable, Mapping
from typing import Any

from softplc.files.errors import InputError
from softplc.sim.faults import MAX_TEXT, is_named
from softplc.sim.plant import Plant

MAX_MESSAGE_BYTES = 1 << 20


class PlantRemote:
    """Works a plant that a `PlantServer` serves. No call blocks: a full queue is a BlockingIOError.

    `copy` is the plant as it was before its process began, and says which texts are good.
    """

    def __init__(self, copy: Plant, end: socket.socket, in_job: Callable[[], bool]) -> None:
        self._copy, self._end, self._in_job = copy, end, in_job
        self._status = copy.status()
        end.setblocking(False)

    def offer(self, setup: Mapping[str, Any]) -> None:
        self._send("offer", setup)

    def new_workpiece(self) -> None:
        if self._in_job():
            raise ValueError("a job is under way; abort it before you change the workpiece")
        self._send("restock", None)

    def faults(self) -> list[dict[str, Any]]:
        return self._copy.known_faults()

    def fault_forms(self) -> list[dict[str, Any]]:
        return self._copy.fault_forms()

    def inject(self, text: str) -> None:
        """As `Plant.inject_now`, but bad text is a ValueError."""
        try:
            self._copy.plan_fault(text, len(self.pending()))
        except InputError as error:
            raise ValueError(error.problems[0][1]) from None
        self._send("inject_now", text)

    def clear(self, text: str = "") -> None:
        pending = (fault["fault"] for fault in self.pending())
        if text and not any(is_named(fault, text) for fault in pending):
            raise ValueError(f"no fault '{text[:MAX_TEXT]}' is in force or still to come")
        self._send("clear_faults", text)

    def pending(self) -> list[dict[str, Any]]:
        return list(self.poll()["pending"])

    @property
    def holds_work(self) -> bool:
        return bool(self.poll()["holds_work"])

    def poll(self) -> dict[str, Any]:
        """The plant's latest status."""
        try:
            while message := self._end.recv(MAX_MESSAGE_BYTES):
                self._status = json.loads(message)
        except (BlockingIOError, ConnectionError):
            pass
        return self._status

    def _send(self, key: str, argument: Any) -> None:
        self._end.send(json.dumps([key, argument]).encode())
