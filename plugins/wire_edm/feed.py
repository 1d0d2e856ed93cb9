"""The rollers that pull a one-way wire through the cut."""

from __future__ import annotations

from typing import Any

from softplc import (
    Alarm,
    Input,
    InRange,
    Interlock,
    MustChange,
    Never,
    Output,
    Parameter,
    Setting,
    Variable,
)

from ..discharge import DISCHARGE
from .run import WireRun

TRIM_S = 0.2
MAX_TRIM = 0.25
NEAR = 0.15
UNANSWERED_TRIM = 0.1
"""A reading that stays exactly the same while the trim moves this far is frozen."""


class WireFeed(WireRun):
    """Trims the rollers' speed until the wire, which slips on them, runs as set."""

    wire_speed_m_s = Input(float, unit="m/s", doc="The wire's speed, measured on an idler")
    fresh = Input(bool, source="{link}.fresh", default=True)

    speed_m_s = Parameter(0.15, unit="m/s", low=0.01, high=0.5, retain=True, doc="Wire speed")
    up_within_s = Setting(float, 3.0, unit="s", low=0.1, doc="Time allowed to reach that speed")

    roller_speed_m_s = Output(float, unit="m/s", io=True, doc="The speed asked of the rollers")
    running = Output(bool, doc="The wire is being pulled")
    at_speed = Interlock("The wire is not up to speed", guards=[DISCHARGE], remedy="Wait")
    stalled = Alarm(
        "The wire does not run at its speed", remedy="Check the rollers and the bin, then reset"
    )
    speed_impossible = InRange(
        "The wire's speed is impossible",
        "wire_speed_m_s",
        low=-1,
        high=1,
        remedy="Check the idler's sensor, then reset",
    )
    frozen = MustChange(
        "The wire's speed does not answer the rollers",
        "wire_speed_m_s",
        when=f"at_speed and abs(trim - answered_trim) > {UNANSWERED_TRIM}",
        within_s=0.01,
        remedy="Check the idler's sensor, then reset",
    )
    runs_on = Never(
        "The rollers are switched off, but the wire reads as running",
        "wire_speed_m_s > speed_m_s / 2",
        when="whole and not running",
        for_s=2,
        remedy="Check the rollers' drive and the idler's sensor",
        severity="warning",
    )

    trim = Variable(0.0)
    last_m_s = Variable(0.0)
    answered_trim = Variable(0.0)
    """The trim when the reading last changed."""
    off_speed_s = Variable(0.0)

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "astray_s" in values:
            values["off_speed_s"] = values.pop("astray_s")

    def scan(self, dt: float) -> None:
        self.running = self.should_run()
        if self.frozen.active or self.stalled.active:
            self.trim = self.answered_trim = 0.0  # What it learnt from that reading is worthless.
        if not self.running:
            self.roller_speed_m_s, self.at_speed, self.off_speed_s = 0.0, False, 0.0
            return
        if not self.fresh:
            return
        if self.wire_speed_m_s != self.last_m_s:
            self.last_m_s, self.answered_trim = self.wire_speed_m_s, self.trim
        error = 1 - self.wire_speed_m_s / self.speed_m_s
        self.at_speed = -NEAR < error < NEAR
        # Not while it is still gathering speed, which would wind the trim up.
        if self.at_speed or self.off_speed_s > self.up_within_s / 3:
            self.trim = min(max(self.trim + error * dt / TRIM_S, -MAX_TRIM), MAX_TRIM)
        self.roller_speed_m_s = self.speed_m_s * (1 + self.trim)
        self.off_speed_s = 0.0 if self.at_speed else self.off_speed_s + dt
        if self.off_speed_s > self.up_within_s:
            self.stalled.trip(f"{self.wire_speed_m_s:.3f} m/s")
