"""Which of the latched alarms outlive the controller, and the form in which they are saved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from softplc.files.validation import Schema
from softplc.scan.controller import Controller

DYING_S = 0.5
"""A late scan or a lost link this soon before the controller's end is part of that end."""


class SavedAlarm(Schema):
    """It has all that is needed to show it, since its block may have gone by the next start."""

    name: str
    message: str
    detail: str = ""
    severity: Literal["fault", "emergency"] = "fault"


UNSAVED = SavedAlarm(name="", message="It could not be saved, because the disk was failing")


class LatchedAlarms:
    def __init__(self, controller: Controller, column: Mapping[str, int]) -> None:
        plc, ports = controller.plc, controller.ports
        self._latches, self._column, self._stand_in = plc.alarms, column, plc.not_reset
        self._of_dying = {plc.overrun, *(a for port in ports for a in (port.lost, port.watchdog))}
        self._dying_scans = DYING_S / controller.machine.period_s

    def to_save(self, values: Sequence[Any]) -> list[dict[str, str]]:
        """The stopping alarms of a capture, first to trip first."""
        latched, latched_at, orphans, scans = (
            values[self._column[f"plc.{key}"]]
            for key in ("latched", "latched_at", "orphans", "scans")
        )
        saved: list[dict[str, str]] = []
        for name in latched:
            latch = self._latches[name]
            message, severity = latch.declared.message, latch.declared.severity
            recent = scans - latched_at.get(name, scans) < self._dying_scans
            if latch is self._stand_in:
                saved += orphans
            elif severity != "warning" and not (recent and latch in self._of_dying):
                detail = str(values[self._column[f"{name}.detail"]])
                saved.append(
                    {"name": name, "message": message, "detail": detail, "severity": severity}
                )
        return saved
