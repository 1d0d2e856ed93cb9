"""The work tank and the flushing circuit."""

from __future__ import annotations

from math import sqrt
from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable

COVERED, SWITCH = 0.7, 0.9
"""Levels, of the weir's: the sparks are safely under the oil; the float switch closes."""
ROOM_C = 22.0


class Tank(PlantModel):
    """Simulates the work tank, the oil's temperature and the flushing circuit.

    It has no relief valve, so that a controller which overdrives the pump is found out.
    """

    period_ms = 10.0

    fill_valve = Input(bool, doc="Oil flows in")
    drain_valve = Input(bool, doc="Oil flows out")
    jet_valve = Input(bool, doc="The side jet is open")
    pressure_valve = Input(bool, doc="Oil is pressed through the electrode")
    suction_valve = Input(bool, doc="Oil is drawn through the electrode")
    pump_percent = Input(float, unit="%", doc="The flushing pump's speed")
    flow = Input(float, source="fluid.flow")
    power_w = Input(float, unit="W", source="generator.power_w")

    tank_full = Output(bool, io=True, doc="The oil stands well above the work")
    tank_empty = Output(bool, safe=True, io=True, doc="No oil is left in the work tank")
    no_fire = Output(bool, safe=True, io=True, doc="The flame detector's loop is closed")
    filter_ok = Output(bool, safe=True, io=True, doc="The filter is not clogged")
    temperature_c = Output(float, unit="degC", safe=ROOM_C, io=True, doc="The oil's temperature")
    pressure_kpa = Output(float, unit="kPa", io=True, doc="The pressure in the flushing circuit")
    level = Output(float, doc="The oil's level, from 0 (empty) to 1 (at the weir)")
    jet = Output(float, doc="Strength of the side jet: 1 at 100 kPa")
    through = Output(float, doc="Strength of the flow through the electrode, on the scale of `jet`")

    fills_in_s = Setting(float, 2.0, unit="s", low=0.1, doc="From empty to the weir, and back")
    head_kpa = Setting(float, 600.0, unit="kPa", low=1, doc="The pump's, at full speed and no flow")

    leaking = Fault("tank_leak", "The work tank loses its oil")
    overheated = Fault("overheat", "The dielectric is at 60 degrees")
    burning = Fault("fire", "The flame detector trips")
    clogged = Fault("clogged_filter", "The filter is clogged")

    warmth_c = Variable(0.0)
    peak_kpa = Variable(0.0)
    uncovered_s = Variable(0.0)

    def scan(self, dt: float) -> None:
        rise = (self.fill_valve - self.drain_valve - 2 * self.leaking) * dt / self.fills_in_s
        self.level = min(max(self.level + rise, 0.0), 1.0)
        self.tank_full, self.tank_empty = self.level > SWITCH, self.level == 0
        if self.power_w and self.level < COVERED:
            self.uncovered_s += dt
        # 40 litres of oil take 70 kJ a kelvin, and the cooler 100 W a kelvin.
        self.warmth_c += (self.power_w - 100 * self.warmth_c) * dt / 70e3
        self.temperature_c = 60.0 if self.overheated else ROOM_C + self.warmth_c
        self.no_fire, self.filter_ok = not self.burning, not self.clogged
        held = 0.8 if self.jet_valve or self.pressure_valve or self.suction_valve else 1.0
        wanted_kpa = self.head_kpa * self.pump_percent / 100 * self.flow * held
        wanted_kpa *= 0.7 if self.clogged else 1.0
        self.pressure_kpa += (wanted_kpa - self.pressure_kpa) * min(1.0, dt / 0.15)
        self.peak_kpa = max(self.peak_kpa, self.pressure_kpa)
        strength = sqrt(self.pressure_kpa / 100)
        self.jet = strength * self.jet_valve
        self.through = strength * self.pressure_valve + 0.6 * min(strength, 1) * self.suction_valve

    def summary(self) -> dict[str, Any]:
        return {
            "peak_pressure_kpa": round(self.peak_kpa, 1),
            "uncovered_sparks_s": round(self.uncovered_s, 3),
        }
