"""Alarms: declared once with cause and remedy, latched until a reset finds the cause gone."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar, Literal, NamedTuple, Protocol

from softplc.core.declarations import Declaration

Severity = Literal["warning", "fault", "emergency"]


class Notice(NamedTuple):
    """Something that happened in a scan, for the log and the history."""

    scan: int
    kind: Literal["alarm", "recalled", "cleared", "state", "refused", "force", "note"]
    source: str
    text: str


class Annunciator(Protocol):
    """Where alarms are listed and announced: the supervisor."""

    @property
    def scans(self) -> int: ...

    @property
    def latched(self) -> list[str]: ...

    def notify(self, kind: Any, source: str, text: str) -> None: ...


class Latch:
    """What an Alarm declaration is inside a running block."""

    __slots__ = ("active", "declared", "detail", "name", "plc", "seen")
    remembers: ClassVar[tuple[str, ...]] = ("active", "detail", "seen")

    def __init__(self, declared: Alarm, name: str, plc: Annunciator) -> None:
        self.declared, self.name, self.plc = declared, name, plc
        self.active = False
        self.detail = ""
        self.seen = 0

    @property
    def text(self) -> str:
        return f"{self.declared.message}: {self.detail}" if self.detail else self.declared.message

    def trip(self, detail: str = "") -> None:
        """Call in every scan in which the cause is there; a reset then cannot clear it."""
        self.seen = self.plc.scans
        if not self.active:
            self.active, self.detail = True, detail
            self.plc.latched.append(self.name)
            self.plc.notify("alarm", self.name, f"{self.text}. {self.declared.remedy}")

    def clear(self) -> None:
        """Withdraws a warning whose cause has gone. Faults wait for a reset."""
        if self.active and self.declared.severity == "warning":
            self.release()

    def release(self) -> None:
        self.active = False
        self.plc.latched.remove(self.name)
        self.plc.notify("cleared", self.name, self.text)


class Alarm(Declaration[Latch]):
    """A fault stops the machine in the scan that trips it. A warning only shows."""

    latch: ClassVar[Callable[..., Latch]] = Latch

    def __init__(self, message: str, *, remedy: str, severity: Severity = "fault") -> None:
        super().__init__(None, message)
        self.message, self.remedy, self.severity = message, remedy, severity
