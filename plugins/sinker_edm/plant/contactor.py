"""The latching contactor that reverses the generator's leads."""

from __future__ import annotations

from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable


class Contactor(PlantModel):
    """Simulates the latching contactor that sets the polarity.

    It stays where it is until one coil alone is driven. Opening it under load welds it.
    """

    select_positive = Input(bool, doc="The coil for a positive workpiece is driven")
    select_negative = Input(bool, doc="The coil for a negative workpiece is driven")
    live = Input(bool, source="generator.active")

    positive_closed = Output(bool, safe=True, io=True, doc="The workpiece is positive")
    negative_closed = Output(bool, io=True, doc="The workpiece is negative")
    welded = Output(bool, doc="It was opened under load, and has welded")

    travel_s = Setting(float, 0.04, unit="s", low=0, doc="From one pair of contacts to the other")
    stuck = Fault("contactor_stuck", "The polarity contactor does not move")

    moving_s = Variable(0.0)

    def scan(self, dt: float) -> None:
        wanted = self.select_positive
        there = self.positive_closed if wanted else self.negative_closed
        if there or wanted == self.select_negative or self.stuck or self.welded:
            return
        if self.live:
            self.welded = True
            return
        self.moving_s += dt
        arrived = self.moving_s >= self.travel_s
        self.positive_closed, self.negative_closed = arrived and wanted, arrived and not wanted
        if arrived:
            self.moving_s = 0.0

    def summary(self) -> dict[str, Any]:
        return {"contactor_welded": self.welded}
