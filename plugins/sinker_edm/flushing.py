"""Flushing: which way the oil is sent, and at what pressure."""

from __future__ import annotations

from typing import Any, Literal

from softplc import Alarm, Block, Input, Output, Parameter, Setting, Variable

Mode = Literal["none", "side", "pressure", "suction", "timed"]
LIMIT_KPA = 390.0
"""The circuit is built for 400 kPa."""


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

    pump_percent = Output(float, unit="%", io=True, doc="The pump's speed")
    jet_valve = Output(bool, io=True, doc="The side jet is open")
    pressure_valve = Output(bool, io=True, doc="Oil is pressed through the electrode")
    suction_valve = Output(bool, io=True, doc="Oil is drawn through the electrode")
    too_high = Alarm("The flushing pressure is too high", remedy="Look for a blockage, then reset")
    clogged = Alarm("The filter is clogged", remedy="Change it soon", severity="warning")

    integral_percent = Variable(0.0)

    def scan(self, dt: float) -> None:
        if self.filter_ok:
            self.clogged.clear()
        elif self.online:
            self.clogged.trip()
        if self.pressure_kpa > LIMIT_KPA:
            self.too_high.trip(f"{self.pressure_kpa:.0f} kPa")
        mode = self.words.get("flushing", self.mode) if self.flowing else "none"
        self.jet_valve = mode == "side" or (mode == "timed" and not self.landed)
        self.pressure_valve, self.suction_valve = mode == "pressure", mode == "suction"
        if mode == "none":
            self.pump_percent = self.integral_percent = 0.0
            return
        push = self.gain * (self.setpoint_kpa - self.pressure_kpa)
        integral = self.integral_percent + push * dt / self.integral_s
        self.integral_percent = min(max(integral, 0.0), 100.0)
        self.pump_percent = min(max(self.integral_percent + push, 0.0), 100.0)
