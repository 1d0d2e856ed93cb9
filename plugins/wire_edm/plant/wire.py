"""The wire: where it is, what breaks it, and the hands that thread it."""

from __future__ import annotations

from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable

ARC_HEAT = 4.0
"""How much more an arc heats the wire than a spark of the same power."""


class Wire(PlantModel):
    guide_x = Input(float, unit="mm", source="axis.x.work")
    guide_y = Input(float, unit="mm", source="axis.y.work")
    thread_lamp = Input(bool)
    unthread_lamp = Input(bool)
    cooling = Input(float, source="drum.cooling")
    torn = Input(bool, source="drum.torn")
    flow = Input(float, source="fluid.flow")
    power_w = Input(float, unit="W", source="generator.power_w")
    arc_power_w = Input(float, unit="W", source="generator.arc_power_w")
    gap_mm = Input(float, unit="mm", source="stock.gap_mm", delayed=True)

    wire_ok = Output(bool, safe=True, io=True)
    x = Output(float, unit="mm")
    y = Output(float, unit="mm")
    heat = Output(float, doc="The wire breaks at 1")
    breaks = Output(int)

    capacity_w = Setting(float, 400.0, unit="W", low=0.001, doc="What a running, wet wire survives")
    heating_s = Setting(float, 0.15, unit="s", low=0.001, doc="Time constant of its temperature")
    snaps_at_mm = Setting(
        float, 0.03, unit="mm", low=0, doc="Pushed this far into stock, it breaks"
    )
    handling_s = Setting(float, 1.0, unit="s", low=0, doc="Time to thread it or take it off")

    snapped = Fault("wire_break", "The wire breaks", momentary=True)

    handled_s = Variable(0.0)

    def scan(self, dt: float) -> None:
        self.x, self.y = self.guide_x, self.guide_y
        capacity_w = self.capacity_w * (0.15 + 0.85 * self.cooling) * (0.3 + 0.7 * self.flow)
        load = (self.power_w + ARC_HEAT * self.arc_power_w) / capacity_w
        self.heat += (load - self.heat) * min(1.0, dt / self.heating_s)
        if self.wire_ok and (
            self.heat > 1 or self.gap_mm < -self.snaps_at_mm or self.torn or self.snapped
        ):
            self.wire_ok, self.breaks = False, self.breaks + 1
        asked = self.unthread_lamp if self.wire_ok else self.thread_lamp
        if asked and self.bench.attended and not self.snapped:
            self.handled_s += dt
            # Taking the wire off is quick, and must be over before start is pressed.
            if self.handled_s >= self.handling_s * (0.1 if self.wire_ok else 1):
                self.wire_ok = not self.wire_ok
        else:
            self.handled_s = 0.0

    def trace(self) -> dict[str, Any]:
        return {"bottom_x": self.x, "bottom_y": self.y, "top_x": self.x, "top_y": self.y}

    def summary(self) -> dict[str, Any]:
        return {"wire_breaks": self.breaks}
