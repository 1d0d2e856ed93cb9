"""The real-time clock: absolute deadlines, and the priority to meet them."""

from __future__ import annotations

import os
import time
from typing import Protocol


class Clock(Protocol):
    def wait(self) -> float:
        """Returns when the next scan is due, with its lateness in seconds."""


class RealClock:
    """Deadlines are multiples of the period on the monotonic clock, so lateness never adds up.

    Missed deadlines are skipped and never made up: a burst of scans would be a burst of motion.
    """

    def __init__(self, period_s: float, spin_s: float = 0.0) -> None:
        self._period_ns = round(period_s * 1e9)
        self._spin_ns = min(round(spin_s * 1e9), self._period_ns // 4)
        self._deadline_ns = time.monotonic_ns()

    def remaining_s(self) -> float:
        return (self._deadline_ns + self._period_ns - time.monotonic_ns()) / 1e9

    def wait(self) -> float:
        deadline_ns = self._deadline_ns + self._period_ns
        sleep_ns = deadline_ns - self._spin_ns - time.monotonic_ns()
        if sleep_ns > 0:
            time.sleep(sleep_ns / 1e9)
        while (late_ns := time.monotonic_ns() - deadline_ns) < 0:
            pass
        self._deadline_ns = deadline_ns + late_ns // self._period_ns * self._period_ns
        return late_ns / 1e9


def take_priority(priority: int) -> str:
    """Asks for real-time scheduling for this process, and says what it got."""
    if not priority:
        return "normal priority, as configured"
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    except (PermissionError, AttributeError):
        return "normal priority: real-time scheduling is not permitted, so expect late scans"
    return f"real-time priority {priority}"
