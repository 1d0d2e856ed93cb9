"""The sparks push the wire away from the metal that they strike."""

from __future__ import annotations

from math import hypot
from typing import Any

from softplc import Input, Output, PlantModel, Setting


class Bow(PlantModel):
    """Simulates how the sparks bow the wire away from the line between its guides.

    A taut string, loaded evenly where it passes through the stock.
    """

    power_w = Input(float, unit="W", source="generator.power_w")
    tension_n = Input(float, unit="N", source="spool.tension_n", default=10.0)
    push_x = Input(float, source="stock.push_x", delayed=True)
    push_y = Input(float, source="stock.push_y", delayed=True)
    below_mm = Input(float, unit="mm", source="guides.below_mm")
    thickness_mm = Input(float, unit="mm", source="guides.thickness_mm")
    span_mm = Input(float, unit="mm", source="guides.span_mm")

    x = Output(float, unit="mm", doc="The bow along X, half way up the stock")
    y = Output(float, unit="mm", doc="The bow along Y, half way up the stock")

    force_n_w = Setting(float, 3e-5, unit="N/W", low=0, doc="Push for each watt in the gap")
    settling_s = Setting(float, 0.03, unit="s", low=0.01, doc="The fluid damps the wire")

    def scan(self, dt: float) -> None:
        middle_mm = self.below_mm + self.thickness_mm / 2
        # A string's deflection is the bending moment of the like beam, over the tension.
        arm_mm = middle_mm * (1 - middle_mm / self.span_mm) - self.thickness_mm / 8
        bow_mm = self.force_n_w * self.power_w * arm_mm / max(self.tension_n, 1.0)
        rate = min(1.0, dt / self.settling_s)
        self.x += (bow_mm * self.push_x - self.x) * rate
        self.y += (bow_mm * self.push_y - self.y) * rate

    def trace(self) -> dict[str, Any]:
        return {"wire_lag": hypot(self.x, self.y)}
