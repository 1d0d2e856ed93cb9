"""A one-way wire's spool, brake and rollers."""

from __future__ import annotations

from math import pi, sin, tau
from typing import Any

from softplc import Input, Output, PlantModel, Setting, Variable

from .pools import COOLING, TORN

ROLLER_S = 0.04
BRAKE_S = 0.015
SLIP_PER_N = 0.003
SPOOL_TURN_M = 0.33
BRAKE_TURN_M = 0.12
SNAG_EVERY_M = 0.3
SNAG_S = 0.25


class WireSpool(PlantModel):
    """Simulates a one-way wire's spool, brake and rollers, and so its speed and tension.

    The spool runs out of true, the brake's wheel has a flat, and turns catch on one another.
    """

    roller_speed_m_s = Input(float, unit="m/s", doc="The speed asked of the rollers")
    brake = Input(float, unit="%", doc="Share of the brake's full torque")
    powered = Input(bool, source="safety.estop_ok", default=True)
    threaded = Input(bool, source="wire.wire_ok", delayed=True)

    wire_speed_m_s = Output(float, unit="m/s", io=True, doc="The wire's speed")
    tension_n = Output(float, unit="N", io=True, doc="The wire's tension")
    spool_kg = Output(float, unit="kg", io=True, doc="The wire left on the spool")
    cooling = Output(float, pool=COOLING, doc="1 at a speed that renews the wire in time")
    torn = Output(bool, pool=TORN, doc="Pulled apart, or run out")

    wire_diameter_mm = Setting(float, unit="mm", low=0.005, high=1, doc="As wound")
    density_kg_m3 = Setting(float, 8500.0, unit="kg/m3", low=1000, doc="Of the wire")
    wound_kg = Setting(float, 3.0, unit="kg", low=0, high=60, doc="On the spool at power-up")
    strength_n = Setting(float, 44.0, unit="N", low=0.1, doc="The wire parts at this tension")
    full_brake_n = Setting(float, 30.0, unit="N", low=0.1, doc="Tension at full brake")
    disturbance = Setting(float, 0.08, low=0, high=0.5, doc="The spool's swing, of the tension")
    cooling_m_s = Setting(float, 0.1, unit="m/s", low=0.001, doc="Fast enough to cool it fully")

    used_m = Variable(0.0)
    braking_n = Variable(0.0)
    snag = Variable(0.0)
    snag_goal = Variable(0.0)

    def scan(self, dt: float) -> None:
        wanted = self.roller_speed_m_s if self.powered and self.threaded else 0.0
        wanted *= 1 - SLIP_PER_N * self.tension_n
        self.wire_speed_m_s += (wanted - self.wire_speed_m_s) * min(1.0, dt / ROLLER_S)
        if not wanted and self.wire_speed_m_s < 1e-4:
            self.wire_speed_m_s = 0.0
        step_m = self.wire_speed_m_s * dt
        self.used_m = used_m = self.used_m + step_m
        held_n = self.brake / 100 * self.full_brake_n * self.threaded
        self.braking_n += (held_n - self.braking_n) * min(1.0, dt / BRAKE_S)
        if self.random.random() < step_m / SNAG_EVERY_M:
            self.snag_goal = self.random.uniform(-1, 1)
        self.snag += (self.snag_goal - self.snag) * min(1.0, dt / SNAG_S)
        swing = sin(tau * used_m / SPOOL_TURN_M) + sin(tau * used_m / BRAKE_TURN_M) / 4 + self.snag
        self.tension_n = self.braking_n * (1 + self.disturbance * swing)
        kg_per_m = self.density_kg_m3 * pi * (self.wire_diameter_mm / 2e3) ** 2
        self.spool_kg = max(0.0, self.wound_kg - used_m * kg_per_m)
        self.cooling = min(1.0, self.wire_speed_m_s / self.cooling_m_s)
        self.torn = self.tension_n > self.strength_n or not self.spool_kg

    def trace(self) -> dict[str, Any]:
        return {"tension": self.tension_n}

    def summary(self) -> dict[str, Any]:
        return {"wire_used_m": round(self.used_m, 2)}
