"""The mechanical orbiting head: an eccentric slide on a rotating spindle."""

from __future__ import annotations

from math import cos, radians, remainder, sin
from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting


class Head(PlantModel):
    """Simulates a mechanical orbiting head.

    Both motions lag their targets. The spindle takes the shorter way round.
    """

    head_on = Input(bool, doc="The head may move")
    eccentricity_target_mm = Input(float, unit="mm", doc="Where its slide should be")
    rotation_target_deg = Input(float, unit="deg", doc="Where its spindle should be")
    powered = Input(bool, source="safety.estop_ok", default=True)

    eccentricity_mm = Output(float, unit="mm", io=True, doc="Where its slide is")
    rotation_deg = Output(float, unit="deg", io=True, doc="Where its spindle is")
    x = Output(float, unit="mm", doc="The electrode's offset along X")
    y = Output(float, unit="mm", doc="The electrode's offset along Y")

    lag_s = Setting(float, 0.006, unit="s", low=0.001, doc="Time constant of both motions")
    slide_mm_s = Setting(float, 5.0, unit="mm/s", low=0.001, doc="The slide's top speed")
    spindle_deg_s = Setting(float, 1440.0, unit="deg/s", low=1, doc="The spindle's top speed")

    jammed = Fault("head_jam", "The orbiting head seizes")

    centre: tuple[float, float]

    def setup(self) -> None:
        datum = self.bench.setup.get("datum", {})
        self.x, self.y = self.centre = datum.get("x", 0.0), datum.get("y", 0.0)

    def restock(self) -> None:
        self.setup()

    def scan(self, dt: float) -> None:
        out_mm = self.eccentricity_target_mm - self.eccentricity_mm
        round_deg = remainder(self.rotation_target_deg - self.rotation_deg, 360)
        if (out_mm or round_deg) and self.head_on and self.powered and not self.jammed:
            share = min(1.0, dt / self.lag_s)
            slide, spindle = self.slide_mm_s * dt, self.spindle_deg_s * dt
            self.eccentricity_mm += min(max(out_mm * share, -slide), slide)
            turn_deg = min(max(round_deg * share, -spindle), spindle)
            self.rotation_deg = (self.rotation_deg + turn_deg) % 360
            angle = radians(self.rotation_deg)
            self.x = self.centre[0] + self.eccentricity_mm * cos(angle)
            self.y = self.centre[1] + self.eccentricity_mm * sin(angle)

    def trace(self) -> dict[str, Any]:
        head = {"eccentricity": self.eccentricity_mm, "rotation": self.rotation_deg}
        return {"x": self.x, "y": self.y, **head}
