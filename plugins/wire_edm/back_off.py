"""Lowers the power before the wire breaks."""

from __future__ import annotations

from typing import Any

from softplc import Block, Event, Input, Machine, Output, Parameter, Variable

from ..discharge import OFF_TIME_SCALE
from .run import wire_diameter_mm

SMOOTHING_S = 0.06
RISE_PER_S = 40.0
"""Growth of the off time's scale, for each unit of excess share."""
RECOVERY_PER_S = 0.3
SAME_THICKNESS = 1.2
STEP = 1.5
STEADY_STRETCHES = 3


class BackOff(Block):
    """Lengthens the off time while the gap arcs, across a step in thickness, and after a break.

    A longer off time cools the wire and lets debris out, and leaves the overcut as it was.
    The charge that a stretch of path takes is in proportion to the thickness there.
    """

    period_ms = 10.0

    measuring = Input(bool, source="gap.measuring")
    transitional_share = Input(float, source="gap.transitional_share")
    arc_share = Input(float, source="gap.arc_share")
    spark_share = Input(float, source="gap.spark_share")
    current_a = Input(float, unit="A", source="gap.current_a")
    condition = Input(str, source="generator.condition", delayed=True)
    corner_share = Input(float, source="corners.share", default=1.0, delayed=True)
    breaks = Input(int, source="wire.breaks", delayed=True)
    furthest_mm = Input(float, unit="mm", source="path.furthest_mm", delayed=True)

    bearable = Parameter(0.16, low=0.01, high=1, doc="Share of arcs, of either kind, to allow")
    max_scale = Parameter(4.0, low=1, high=10, doc="The most that the off time is lengthened")
    step_scale = Parameter(2.0, low=1, high=10, doc="The off time's scale after a step or a break")
    step_mm = Parameter(
        0.5, unit="mm", low=0, high=50, doc="The length of path for which `step_scale` lasts"
    )

    arcing = Output(float, doc="Smoothed share of arcs, of either kind")
    stepping = Output(bool, doc="The thickness has just changed, or the wire broke here")
    off_time_scale = Output(
        float, safe=1.0, pool=OFF_TIME_SCALE, doc="Multiplies the off time; 1 is full power"
    )

    breaks_seen = Variable(0)
    arc_scale = Variable(1.0)
    measured_with = Variable("")
    stretch_from_mm = Variable(0.0)
    charge_c = Variable(0.0)
    usual_c = Variable(0.0)
    steady_stretches = Variable(0)
    """Stretches in a row that took the usual charge."""
    step_ends_mm = Variable(0.0)

    stretch_mm: float

    def setup(self, machine: Machine) -> None:
        self.stretch_mm = wire_diameter_mm(machine, self) / 2

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "eased" in values:
            values["arc_scale"] = values.pop("eased")
        if "alike" in values:
            values["steady_stretches"] = values.pop("alike")

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.arc_scale = self.off_time_scale = 1.0
            self.breaks_seen = self.breaks
            self.measured_with, self.step_ends_mm, self.stepping = "", 0.0, False

    def scan(self, dt: float) -> None:
        if self.breaks != self.breaks_seen:
            self.breaks_seen, self.step_ends_mm = self.breaks, self.furthest_mm + self.step_mm
        if not (self.measuring and self.plc.running and self.plc.fresh):
            return
        arcs = self.transitional_share + self.arc_share
        self.arcing += (arcs - self.arcing) * min(1.0, dt / SMOOTHING_S)
        excess = self.arcing - self.bearable
        change = RISE_PER_S * excess if excess > 0 else -RECOVERY_PER_S
        self.arc_scale = min(max(self.arc_scale + change * dt, 1.0), self.max_scale)
        self._watch_thickness(dt)
        self.stepping = self.furthest_mm < self.step_ends_mm
        stepped = min(self.step_scale, self.max_scale) if self.stepping else 1.0
        self.off_time_scale = round(max(self.arc_scale, stepped), 1)

    def _watch_thickness(self, dt: float) -> None:
        gone_mm = self.furthest_mm - self.stretch_from_mm
        unlike = self.condition != self.measured_with or self.corner_share < 1
        if unlike or gone_mm > 2 * self.stretch_mm:
            self.measured_with, self.steady_stretches, self.usual_c = self.condition, 0, 0.0
            self.stretch_from_mm, self.charge_c = self.furthest_mm, 0.0
            return
        self.charge_c += self.current_a * self.spark_share * dt
        charge_c, usual_c, ended = self.charge_c, self.usual_c, gone_mm >= self.stretch_mm
        if ended:
            charge_c *= self.stretch_mm / gone_mm
        stepped = charge_c > STEP * usual_c or (ended and charge_c * STEP < usual_c)
        if stepped and self.steady_stretches >= STEADY_STRETCHES:
            self.step_ends_mm, self.steady_stretches = self.furthest_mm + self.step_mm, 0
        if ended:
            if charge_c < SAME_THICKNESS * usual_c and usual_c < SAME_THICKNESS * charge_c:
                self.steady_stretches, self.usual_c = self.steady_stretches + 1, charge_c
            elif self.steady_stretches < STEADY_STRETCHES:
                self.steady_stretches, self.usual_c = 0, charge_c
            self.stretch_from_mm, self.charge_c = self.furthest_mm, 0.0
