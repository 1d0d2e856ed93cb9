"""Whether the service still answers. Without it nobody can see the machine, or stop it."""

from __future__ import annotations

import mmap
import time

from softplc.core.states import State
from softplc.scan.controller import Controller

CATCH_UP_BEATS = 5
"""By then the service has read all that its clients sent while it was silent."""
_BEATS, _LAPSES = range(2)


class Attendance:
    """Made before the fork. The service counts its beats, and the scan the lapses in them."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._limit_s = controller.machine.description.scan.service_s
        # Counted in scans, so that a stall of the whole computer is not laid to the service.
        self._limit = max(1, round(self._limit_s / controller.machine.period_s))
        self._counts = memoryview(mmap.mmap(-1, 16)).cast("q")
        self._heard = self._silent = 0
        self._lapses = self._catching_up = 0
        self._caught_up_s = 0.0

    def check(self) -> None:
        """In the scan process, before each scan. The watch begins with the first beat."""
        if (beats := self._counts[_BEATS]) != self._heard:
            self._heard, self._silent = beats, 0
        elif beats:
            self._silent += 1
            if self._silent >= self._limit:
                self._halt()

    def _halt(self) -> None:
        controller, plc = self._controller, self._controller.plc
        if self._silent == self._limit:
            self._counts[_LAPSES] += 1
        elif not (plc.running or plc.state == State.HOMING):  # A wired key can still start it.
            return
        controller.report("service_silent", f"for {self._limit_s:g} s")
        controller.write({"cmd.pause": True})

    def beat(self) -> None:
        """In the service, from the very loop that answers its clients."""
        self._counts[_BEATS] += 1
        if (lapses := self._counts[_LAPSES]) != self._lapses:
            self._lapses, self._catching_up = lapses, CATCH_UP_BEATS
        elif self._catching_up:
            self._catching_up -= 1
            self._caught_up_s = time.monotonic()

    def may_be_stale(self, read_s: float) -> bool:
        """In the service: a request that was read at that time may have waited through a lapse."""
        behind = self._counts[_LAPSES] != self._lapses or self._catching_up > 0
        return behind or read_s < self._caught_up_s
