"""The generator and its gap: each cycle's pulses, drawn as seeded statistics."""

from __future__ import annotations

from math import exp, sqrt
from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable

SPARK_V, ARC_V = 25.0, 20.0
SHORT_CURRENT = 1.3
SHORTS_BELOW = 0.1
"""Of the reach: 2 um of a 20 um overcut."""


class Pulses(PlantModel):
    """Simulates the pulse generator, and the sparks, arcs and shorts that it makes in the gap.

    A pulse waits at the open voltage until it ignites, burns for the on time, then rests.

    The mean wait is `delay_us * (gap / (reach - gap)) ** 1.2`, so nothing ignites beyond the reach.
    """

    on = Input(bool, doc="The discharge is switched on")
    on_time_us = Input(float, unit="us", doc="Pulse length")
    off_time_us = Input(float, unit="us", doc="Pause between pulses")
    current_a = Input(float, unit="A", doc="Peak current")
    open_voltage_v = Input(float, unit="V", doc="Voltage across an open gap")
    grouped = Input(bool, default=False, doc="Pulses come in bursts")
    powered = Input(
        bool,
        source="safety.estop_ok",
        default=True,
        doc="The emergency stop circuit gives it power",
    )
    gap_mm = Input(
        float,
        unit="mm",
        source="stock.gap_mm",
        delayed=True,
        doc="The distance from tool to workpiece",
    )
    debris = Input(float, source="stock.debris", delayed=True, doc="1 is a gap that only arcs")

    active = Output(bool, io=True, doc="The generator's output is on")
    contact = Output(bool, io=True, doc="Tool and workpiece touch")
    mean_voltage_v = Output(float, unit="V", io=True, doc="Mean gap voltage")
    mean_current_a = Output(float, unit="A", io=True, doc="Mean gap current")
    open_count = Output(int, io=True, doc="Counts pulses that did not ignite")
    spark_count = Output(int, io=True, doc="Counts sparks")
    transitional_count = Output(int, io=True, doc="Counts transitional arcs")
    arc_count = Output(int, io=True, doc="Counts stable arcs")
    short_count = Output(int, io=True, doc="Counts shorted pulses")
    reach_mm = Output(float, unit="mm", doc="How far these pulses can jump")
    removal_mm3 = Output(float, unit="mm3", doc="Eroded from the workpiece in this step")
    power_w = Output(float, unit="W", doc="Spent in the gap")
    arc_power_w = Output(float, unit="W", doc="The part of it that stays on one spot")

    delay_us = Setting(
        float, 25.0, unit="us", low=0.01, doc="Mean ignition delay at half the reach"
    )
    open_after_us = Setting(float, 200.0, unit="us", low=1, doc="A longer wait counts as open")
    reach = Setting(tuple[float, float], (0.0140, 0.06), doc="(k, n): k (A us)^n millimetres")
    crater = Setting(
        tuple[float, float, float, float],
        (12.07, 1.435, 0.873, 0.697),
        doc="(k, a, b, g): k A^a us^b cubic micrometres a spark, times g if grouped",
    )

    shorted = Fault("short", "Something bridges the gap")
    arcing = Fault("arc", "Every pulse burns on one spot")

    spare_us = Variable(0.0)
    energy: Variable[list[float]] = Variable([])
    crater_mm3 = Variable(0.0)

    def setup(self) -> None:
        self.reach_mm = self.reach[0]

    def scan(self, dt: float) -> None:
        self.active = self.on and self.powered and self.on_time_us > 0 and self.current_a > 0
        self.contact = self.gap_mm <= 0
        if not self.active:
            self.mean_voltage_v = self.mean_current_a = 0.0
            self.removal_mm3 = self.power_w = self.arc_power_w = 0.0
            return
        if (energy := [self.current_a, self.on_time_us, self.grouped]) != self.energy:
            self.energy = energy
            k, a, b, grouping = self.crater
            volume_um3 = k * self.current_a**a * self.on_time_us**b
            self.crater_mm3 = volume_um3 * (grouping if self.grouped else 1) * 1e-9
            self.reach_mm = self.reach[0] * (self.current_a * self.on_time_us) ** self.reach[1]
        self._draw(dt * 1e6, *self._odds())

    def _odds(self) -> tuple[float, float, float, float]:
        """The mean ignition delay, and the odds of a short, a stable and a transitional arc."""
        width = self.gap_mm / self.reach_mm
        if self.shorted or width <= SHORTS_BELOW:
            return 0.0, 1.0, 0.0, 0.0
        if self.arcing:
            return 0.0, 0.0, 1.0, 0.0
        if width >= 0.999:
            return 1e9, 0.0, 0.0, 0.0
        fouling = min(1.0, self.debris * (1 - width) ** 2)
        short = min(1.0, (0.5 + self.debris) * exp((SHORTS_BELOW - width) * 12))
        arc = (1 - short) * fouling**3
        delay_us = self.delay_us * (width / (1 - width)) ** 1.2
        return delay_us, short, arc, (1 - short - arc) * fouling

    def _draw(
        self, step_us: float, delay_us: float, short: float, arc: float, warning: float
    ) -> None:
        draw, lit_us = self.random.random, self.on_time_us + self.off_time_us
        healthy = 1 - short - arc - warning
        wait_us = healthy * delay_us
        # The mean of n exponential waits scatters by 1 / sqrt(n).
        wait_us *= exp((draw() - 0.5) * 3.46 * sqrt(lit_us / max(step_us, lit_us * 4)))
        openness = wait_us / (wait_us + lit_us)
        self.spare_us += step_us * (1 - openness)
        lit = int(self.spare_us / lit_us)
        self.spare_us -= lit * lit_us
        shorts = int(lit * short + draw())
        arcs = min(int(lit * arc + draw()), lit - shorts)
        warnings = min(int(lit * warning + draw()), lit - shorts - arcs)
        sparks = lit - shorts - arcs - warnings
        opens = 0
        if delay_us > self.open_after_us / 8:
            ratio = self.open_after_us / delay_us
            opens = int(step_us * openness / delay_us / (exp(ratio) - 1) + draw())
        self.open_count = (self.open_count + opens) & 0xFFFF
        self.spark_count = (self.spark_count + sparks) & 0xFFFF
        self.transitional_count = (self.transitional_count + warnings) & 0xFFFF
        self.arc_count = (self.arc_count + arcs) & 0xFFFF
        self.short_count = (self.short_count + shorts) & 0xFFFF
        burning = (1 - openness) * self.on_time_us / lit_us
        burning_v = (healthy + warning) * SPARK_V + arc * ARC_V
        self.mean_voltage_v = openness * self.open_voltage_v + burning * burning_v
        self.mean_current_a = burning * self.current_a * (1 + (SHORT_CURRENT - 1) * short)
        self.power_w = burning * self.current_a * burning_v
        self.arc_power_w = burning * self.current_a * arc * ARC_V
        self.removal_mm3 = (sparks + warnings / 2) * self.crater_mm3
        if sparks:
            self.bench.begin()

    def trace(self) -> dict[str, Any]:
        return {"generator_on": int(self.active), "gap_voltage": self.mean_voltage_v}
