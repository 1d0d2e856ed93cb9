"""Refusals and the service's other events, on their way to the history, the log and the tags."""

from __future__ import annotations

from typing import Any

from softplc.core.alarms import Notice
from softplc.hmi.access import RateLimit
from softplc.hmi.history import History
from softplc.hmi.service_tags import ServiceTags
from softplc.scan.client import ScanClient
from softplc.scan.notices import log_notice


class Events:
    def __init__(self, scan: ScanClient, own: ServiceTags, history: History) -> None:
        self._scan, self._own, self.history = scan, own, history
        self.refusal = ""
        """Served as `plc.refusal`: the newest, be it the scan's or the service's."""
        self.last_refusal = ""
        """The same, but the next command does not clear it."""
        self._log_rate = RateLimit(2, burst=50)

    def refuse(self, command: str, reason: str) -> None:
        self._count_refusal(command, reason)
        self.tell("refused", command, reason)

    def clear_refusal(self) -> None:
        self.refusal = ""

    def tell(self, kind: Any, source: str, text: str) -> None:
        """Keeps an event of the service's own. Clients cause these, so the log takes only some."""
        self.history.add(kind, source, text)
        if self._log_rate.allows():
            log_notice(Notice(self._scan.snapshots.count, kind, source, text))

    def hear(self, notice: Notice) -> None:
        """Keeps an event of the scan's."""
        self.history.add(notice.kind, notice.source, notice.text)
        if notice.kind == "refused":
            self._count_refusal(notice.source, notice.text)

    def _count_refusal(self, command: str, reason: str) -> None:
        self._own.refusals += 1
        self.refusal = self.last_refusal = f"{command}: {reason}"
