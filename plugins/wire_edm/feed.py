"""The rollers that pull a one-way wire through the cut."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Input, Interlock, Output, Parameter, Setting, Variable

from ..discharge import DISCHARGE
from .run import WireRun

TRIM_S = 0.2
MAX_TRIM = 0.25
NEAR = 0.15


class WireFeed(WireRun):
    """Trims the rollers' speed until the wire, which slips on them, runs as set."""

    wire_speed_m_s = Input(float, unit="m/s", doc="The wire's speed, measured on an idler")

    speed_m_s = Parameter(0.15, unit="m/s", low=0.01, high=0.5, retain=True, doc="Wire speed")
    up_within_s = Setting(float, 3.0, unit="s", low=0.1, doc="Time allowed to reach that speed")

    roller_speed_m_s = Output(float, unit="m/s", io=True, doc="The speed asked of the rollers")
    running = Output(bool, doc="The wire is being pulled")
    at_speed = Interlock("The wire is not up to speed", guards=[DISCHARGE], remedy="Wait")
    stalled = Alarm(
        "The wire does not run at its speed", remedy="Check the rollers and the bin, then reset"
    )

    trim = Variable(0.0)
    off_speed_s = Variable(0.0)

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "astray_s" in values:
            values["off_speed_s"] = values.pop("astray_s")

    def scan(self, dt: float) -> None:
        self.running = self.should_run()
        if not self.running:
            self.roller_speed_m_s, self.at_speed, self.off_speed_s = 0.0, False, 0.0
            return
        error = 1 - self.wire_speed_m_s / self.speed_m_s
        self.at_speed = -NEAR < error < NEAR
        # Not while it is still gathering speed, which would wind the trim up.
        if self.at_speed or self.off_speed_s > self.up_within_s / 3:
            self.trim = min(max(self.trim + error * dt / TRIM_S, -MAX_TRIM), MAX_TRIM)
        self.roller_speed_m_s = self.speed_m_s * (1 + self.trim)
        self.off_speed_s = 0.0 if self.at_speed else self.off_speed_s + dt
        if self.off_speed_s > self.up_within_s:
            self.stalled.trip(f"{self.wire_speed_m_s:.3f} m/s")
