"""Turns the scan's notices into log lines, outside the scan."""

from __future__ import annotations

import sys

import structlog

from softplc.core.alarms import Notice


def configure_logging() -> None:
    """One line an event, on standard error. Values are quoted, so users' text stays text."""
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="%Y-%m-%d %H:%M:%S", utc=False),
            structlog.dev.ConsoleRenderer(
                colors=False, repr_native_str=True, pad_event_to=12, sort_keys=False
            ),
        ],
        logger_factory=lambda *_: structlog.PrintLogger(sys.stderr),
    )


def log_notice(notice: Notice) -> None:
    log = structlog.get_logger()
    write = log.warning if notice.kind in ("alarm", "refused") else log.info
    write(notice.kind, source=notice.source, text=notice.text, scan=notice.scan)
