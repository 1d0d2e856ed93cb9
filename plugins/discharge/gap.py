"""Turns the generator's measurements into what the gap is doing."""

from __future__ import annotations

from softplc import Block, Input, Output, Setting, Variable


class GapMonitor(Block):
    """Works out how open the gap is, and what share of the pulses are sparks, arcs and shorts.

    The pulse counters run freely and wrap at 16 bits, so a slow poll loses no pulse.
    """

    role_name = "gap"

    active = Input(bool, doc="The generator's output is on")
    mean_voltage_v = Input(float, unit="V", doc="Mean gap voltage")
    mean_current_a = Input(float, unit="A", doc="Mean gap current")
    open_count = Input(int, doc="Counts pulses that did not ignite")
    spark_count = Input(int, doc="Counts sparks")
    transitional_count = Input(int, doc="Counts transitional arcs")
    arc_count = Input(int, doc="Counts stable arcs")
    short_count = Input(int, doc="Counts shorted pulses")
    on_time_us = Input(
        float, unit="us", source="generator.on_time_us", delayed=True, doc="Pulse length"
    )
    off_time_us = Input(
        float, unit="us", source="generator.off_time_us", delayed=True, doc="Pause between pulses"
    )
    open_voltage_v = Input(
        float,
        unit="V",
        source="generator.open_voltage_v",
        delayed=True,
        doc="Voltage across an open gap",
    )

    burning_v = Setting(float, 25.0, unit="V", low=10, high=35, doc="Voltage across a spark")

    measuring = Output(bool, doc="Pulses are being counted, so the shares mean something")
    voltage_v = Output(float, unit="V", doc="Mean gap voltage")
    current_a = Output(float, unit="A", doc="Mean gap current")
    openness = Output(float, doc="Share of time waiting for ignition: 0 closed, 1 open")
    open_share = Output(float, doc="Share of pulses that did not ignite")
    spark_share = Output(float, doc="Share of pulses that were sparks")
    transitional_share = Output(float, doc="Share of pulses that were transitional arcs")
    arc_share = Output(float, doc="Share of pulses that were stable arcs")
    short_share = Output(float, doc="Share of pulses that were shorts")

    counts = Variable([0, 0, 0, 0, 0])

    def scan(self, dt: float) -> None:
        self.voltage_v, self.current_a = self.mean_voltage_v, self.mean_current_a
        before = self.counts
        self.counts = now = [
            self.open_count,
            self.spark_count,
            self.transitional_count,
            self.arc_count,
            self.short_count,
        ]
        if not self.active:
            self.measuring = False
            self.open_share = self.spark_share = self.transitional_share = 0.0
            self.arc_share = self.short_share = 0.0
        elif now != before:
            opens, sparks = (now[0] - before[0]) & 0xFFFF, (now[1] - before[1]) & 0xFFFF
            warnings, arcs = (now[2] - before[2]) & 0xFFFF, (now[3] - before[3]) & 0xFFFF
            shorts = (now[4] - before[4]) & 0xFFFF
            total = opens + sparks + warnings + arcs + shorts
            self.open_share, self.spark_share = opens / total, sparks / total
            self.transitional_share, self.arc_share = warnings / total, arcs / total
            self.short_share, self.measuring = shorts / total, True
            # V = openness * open voltage + (1 - openness) * duty * burning voltage
            closed_v = self.burning_v * self.on_time_us / (self.on_time_us + self.off_time_us)
            openness = (self.voltage_v - closed_v) / (self.open_voltage_v - closed_v)
            self.openness = 0.0 if openness < 0 else 1.0 if openness > 1 else openness
