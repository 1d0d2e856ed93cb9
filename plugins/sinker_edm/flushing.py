"""Flushing: which way the oil is sent, and at what pressure."""

from __future__ import annotations

from typing import Any, Literal

from softplc import Block, Input, MustAnswer, Never, Output, Parameter, Setting, Variable

Mode = Literal["none", "side", "pressure", "suction", "timed"]
LIMIT_KPA = 390.0
"""The circuit is built for 400 kPa."""
BLIND_PERCENT, STEP_PERCENT = 50.0, 15.0
"""The pump may run this fast, or this much faster than when the pressure was last seen to rise."""
RISE_KPA = 8.0
SMOOTHING_S = 0.1
FLICKER_S = 0.05
"""A shorter loss of flow only holds the loop."""


class Flushing(Block):
    """Sends oil to the gap in the way that the job asks for, at the set pressure.

    Trims the pump with a PI loop. `timed` is the side jet, opened only during jumps.
    """

    period_ms = 10.0

    words: Input[dict[str, Any]] = Input(dict, source="path.words")
    flowing = Input(bool, source="pump.flowing")
    landed = Input(bool, source="jump.landed")
    online = Input(bool, source="{link}.online")
    pressure_kpa = Input(float, unit="kPa", safety=True, doc="The pressure in the flushing circuit")
    filter_ok = Input(bool, default=True, doc="The filter is not clogged")

    mode: Setting[Mode] = Setting(Mode, "side", doc="The way to flush, unless the job chooses")
    setpoint_kpa = Parameter(
        100.0, unit="kPa", low=5, high=300, retain=True, doc="The pressure to hold"
    )
    gain = Setting(float, 0.15, unit="%/kPa", low=0, high=10, doc="Pump speed for an error")
    integral_s = Setting(float, 0.25, unit="s", low=0.01, high=100, doc="Integral time")
    answer_within_s = Setting(
        float, 0.4, unit="s", low=0.1, high=60, doc="For the pressure to follow the pump"
    )

    pump_percent = Output(float, unit="%", io=True, doc="The pump's speed")
    jet_valve = Output(bool, io=True, doc="The side jet is open")
    pressure_valve = Output(bool, io=True, doc="Oil is pressed through the electrode")
    suction_valve = Output(bool, io=True, doc="Oil is drawn through the electrode")
    too_high = Never(
        "The flushing pressure is too high",
        f"pressure_kpa > {LIMIT_KPA}",
        for_s=0.01,
        remedy="Look for a blockage, then reset",
    )
    clogged = Never(
        "The filter is clogged",
        "not filter_ok",
        for_s=0.2,
        remedy="Change it soon",
        severity="warning",
    )
    no_pressure = MustAnswer(
        "The flushing pressure does not rise with the pump's speed",
        f"pressure_kpa > proven_kpa + {3 * RISE_KPA}",
        when="held_back",
        within_s="answer_within_s",
        remedy="Check the pressure sensor, the pump and the hoses, then reset",
    )
    false_pressure = MustAnswer(
        "The flushing pressure does not fall with the pump's speed",
        "pressure_kpa < 30",
        when="pump_percent < 2 and (jet_valve or pressure_valve or suction_valve)",
        within_s="2 * answer_within_s",
        remedy="Check the pressure sensor, and look for a blockage; then reset",
    )

    integral_percent = Variable(0.0)
    dry_s = Variable(FLICKER_S)
    smooth_kpa = Variable(0.0)
    proven_kpa = Variable(0.0)
    proven_percent = Variable(0.0)
    """The lowest pressure, and the lowest speed, since the pressure last rose."""
    dipped = Variable(False)
    held_back = Variable(False)

    def scan(self, dt: float) -> None:
        self.smooth_kpa += (self.pressure_kpa - self.smooth_kpa) * min(1.0, dt / SMOOTHING_S)
        self.dry_s = 0.0 if self.flowing else min(self.dry_s + dt, FLICKER_S)
        mode = self.words.get("flushing", self.mode) if self.dry_s < FLICKER_S else "none"
        self.jet_valve = mode == "side" or (mode == "timed" and not self.landed)
        self.pressure_valve, self.suction_valve = mode == "pressure", mode == "suction"
        if mode == "none":
            self.pump_percent = self.integral_percent = self.proven_percent = 0.0
            self.proven_kpa, self.dipped, self.held_back = self.smooth_kpa, False, False
        elif self.flowing and self.plc.fresh:
            self._trim(self._ceiling_percent() if self.no_pressure.armed else 100.0, dt)

    def _ceiling_percent(self) -> float:
        """Keeps a dead or stuck sensor from driving the pump up until the circuit bursts."""
        if self.smooth_kpa > self.proven_kpa + RISE_KPA:
            self.proven_kpa, self.proven_percent = self.smooth_kpa, self.pump_percent
            self.dipped = False
        self.proven_kpa = min(self.proven_kpa, self.smooth_kpa)
        self.proven_percent = min(self.proven_percent, self.pump_percent)
        return min(max(BLIND_PERCENT, self.proven_percent + STEP_PERCENT), 100.0)

    def _trim(self, ceiling: float, dt: float) -> None:
        push = self.gain * (self.setpoint_kpa - self.pressure_kpa)
        integral = self.integral_percent + push * dt / self.integral_s
        at_ceiling = ceiling < 100 and integral + push >= ceiling
        if at_ceiling and not self.dipped:
            # A clogging filter also needs ever more speed, but then the pressure shows this dip.
            integral, self.dipped, at_ceiling = integral - STEP_PERCENT, True, False
        self.held_back = self.dipped and (at_ceiling or self.held_back)
        self.integral_percent = min(max(integral, 0.0), ceiling)
        self.pump_percent = min(max(self.integral_percent + push, 0.0), ceiling)
