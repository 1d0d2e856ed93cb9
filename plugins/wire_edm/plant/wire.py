"""The wire: what breaks it, and the hands and the jet that thread it."""

from __future__ import annotations

from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable

from .pools import COOLING, TORN

ARC_HEAT = 4.0
"""How much more an arc heats the wire than a spark of the same power."""
CUTTING_S = 0.15


class Wire(PlantModel):
    """Simulates the wire: how it heats and breaks, and how it is cut and threaded."""

    thread_lamp = Input(bool, doc="Asks the operator to thread the wire")
    unthread_lamp = Input(bool, doc="Asks the operator to take the wire off")
    cutter_on = Input(bool, default=False, doc="The cutter closes on the wire")
    threader_on = Input(bool, default=False, doc="The jet carries the wire down")
    powered = Input(bool, source="safety.estop_ok", default=True)
    cooling = COOLING
    torn = TORN
    flow = Input(float, source="fluid.flow")
    flushing = Input(float, source="stock.flushing", delayed=True)
    power_w = Input(float, unit="W", source="generator.power_w")
    arc_power_w = Input(float, unit="W", source="generator.arc_power_w")
    gap_mm = Input(float, unit="mm", source="stock.gap_mm", delayed=True)
    blocked = Input(bool, source="stock.blocked", default=False, delayed=True)

    wire_ok = Output(bool, safe=True, io=True, doc="The wire is threaded and whole")
    running = Output(bool, doc="The wire is moving")
    heat = Output(float, doc="The wire breaks at 1")
    breaks = Output(int, doc="Wire breaks so far")

    capacity_w = Setting(float, 400.0, unit="W", low=0.001, doc="What a running, wet wire survives")
    heating_s = Setting(float, 0.15, unit="s", low=0.001, doc="Time constant of its temperature")
    snaps_at_mm = Setting(
        float, 0.03, unit="mm", low=0, doc="Pushed this far into stock, it breaks"
    )
    handling_s = Setting(float, 1.0, unit="s", low=0, doc="Time to thread it or take it off")
    threader_misses = Setting(float, 0.1, low=0, high=1, doc="Odds that the jet misses the guide")
    threaded = Setting(bool, True, doc="At power-up, unless it is a dry run or metal is in the way")

    snapped = Fault("wire_break", "The wire breaks", momentary=True)

    handled_s = Variable(0.0)
    worked_s = Variable(0.0)
    tip_good = Variable(False)
    """A broken or crumpled end does not thread until the cutter has trimmed it."""

    def setup(self) -> None:
        self.wire_ok = self.threaded and self.bench.stock

    def scan(self, dt: float) -> None:
        if self.blocked:
            # Nobody can clamp a block round the wire.
            self.wire_ok = False
        self.running = self.cooling > 0
        wet = 0.3 + 0.7 * self.flow * self.flushing
        capacity_w = self.capacity_w * (0.15 + 0.85 * self.cooling) * wet
        load = (self.power_w + ARC_HEAT * self.arc_power_w) / capacity_w
        self.heat += (load - self.heat) * min(1.0, dt / self.heating_s)
        if self.wire_ok and (
            self.heat > 1 or self.gap_mm < -self.snaps_at_mm or self.torn or self.snapped
        ):
            self.wire_ok, self.tip_good, self.breaks = False, False, self.breaks + 1
        asked = self.unthread_lamp if self.wire_ok else self.thread_lamp
        if asked and self.bench.attended and not self.snapped:
            self.handled_s += dt
            # Taking the wire off is quick, and must be over before start is pressed.
            if self.handled_s >= self.handling_s * (0.1 if self.wire_ok else 1):
                self.wire_ok, self.handled_s = not (self.wire_ok or self.blocked), 0.0
        else:
            self.handled_s = 0.0
        if (self.cutter_on or self.threader_on) and self.powered:
            self._work(dt)
        else:
            self.worked_s = 0.0

    def _work(self, dt: float) -> None:
        self.worked_s += dt
        if self.cutter_on:
            if self.worked_s >= CUTTING_S:
                self.wire_ok, self.tip_good, self.worked_s = False, True, 0.0
        elif self.tip_good and self.worked_s >= self.handling_s:
            missed = self.random.random() < self.threader_misses or self.snapped or self.torn
            self.wire_ok, self.tip_good = not (missed or self.blocked), False

    def summary(self) -> dict[str, Any]:
        return {"wire_breaks": self.breaks}
