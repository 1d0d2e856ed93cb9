"""A power loss as the controller meets it: it dies, and starts again from what it had saved."""

from __future__ import annotations

import marshal
from typing import Any

from softplc.scan.controller import Controller
from softplc.scan.plain_data import from_json, to_json
from softplc.scan.retention.resume import Retention, SavedState

SAVED_EVERY_S = 0.1
"""The oldest that the saved state may be, so the simulation is no kinder than a real disk."""


class Outage:
    """Restarts the controller in place, so that those who hold it need not know."""

    def __init__(self, controller: Controller) -> None:
        """The controller must be fresh, with its program loaded."""
        self._controller = controller
        self._retention = Retention(controller)
        self._fresh = self._saved = marshal.dumps(controller.memory.capture())
        self.every = max(1, int(SAVED_EVERY_S / controller.machine.period_s))

    def save(self) -> None:
        self._saved = marshal.dumps(self._controller.memory.capture())

    def restart(self) -> None:
        controller = self._controller
        program, scans = controller.program, controller.plc.scans
        state = from_json(to_json(self._retention.state(marshal.loads(self._saved), program)))
        controller.restore(self._named(self._fresh) | {"plc.scans": scans})
        if program:
            controller.load(program)
        self._retention.apply(SavedState(**state))
        self.save()
        controller.journal[:] = [("restore", self._named(self._saved))]

    def _named(self, values: bytes) -> dict[str, Any]:
        return dict(zip(self._controller.memory.names, marshal.loads(values), strict=True))
