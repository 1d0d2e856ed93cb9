"""The workpiece: solid metal, a start hole wherever the wire is threaded, and what was cut."""

from __future__ import annotations

import math
import statistics
from typing import Any

from softplc import Input, Output, PlantModel, Setting, Variable

from .front import Front
from .sheet import Sheet

FAR_MM = 1.0
CELLS_PER_RADIUS = 9
GAUGE_EVERY_MM = 0.1
DEBRIS_S = 0.1


class Stock(PlantModel):
    """It is clamped round the wire when the fluid first flows, so homing meets nothing."""

    x = Input(float, unit="mm", source="wire.x")
    y = Input(float, unit="mm", source="wire.y")
    threaded = Input(bool, source="wire.wire_ok")
    flow = Input(float, source="fluid.flow")
    reach_mm = Input(float, unit="mm", source="generator.reach_mm")
    removal_mm3 = Input(float, unit="mm3", source="generator.removal_mm3")
    discharging = Input(bool, source="generator.active")

    gap_mm = Output(float, unit="mm", safe=FAR_MM, doc="Negative where the wire presses on metal")
    debris = Output(float)

    wire_diameter_mm = Setting(float, unit="mm", low=0.005, high=1, doc="As threaded")
    start_hole_mm = Setting(float, 0.5, unit="mm", low=0.01, high=50, doc="Diameter")
    thickness_mm = Setting(float, 10.0, unit="mm", low=0.001, doc="Unless the set-up gives it")
    chokes_mm3_s = Setting(
        float, 0.6, unit="mm3/s", low=0, doc="Removal that full flow cannot clear"
    )

    in_stock = Variable(False)
    cutting_s = Variable(0.0)
    drilled_mm2 = Variable(0.0)

    height_mm: float
    sheet: Sheet
    front: Front
    gauges: list[tuple[float, float]]
    """Places that the wire sparked at, where the kerf is measured afterwards."""

    def setup(self) -> None:
        self.height_mm = self.bench.setup.get("thickness_mm", self.thickness_mm)
        radius_mm = self.wire_diameter_mm / 2
        self.sheet = Sheet(radius_mm / CELLS_PER_RADIUS, 0.7 * radius_mm)
        self.front, self.gauges = Front(self.sheet, radius_mm), []

    def scan(self, dt: float) -> None:
        if not self.threaded:
            self.in_stock, self.gap_mm = False, FAR_MM
        elif self.in_stock:
            removal_mm3 = self.removal_mm3
            self.gap_mm = self.front.gap_mm(
                self.x, self.y, self.reach_mm, removal_mm3 / self.height_mm
            )
            made = removal_mm3 / dt / self.chokes_mm3_s
            self.debris += (made - self.debris * (0.05 + self.flow)) * min(0.5, dt / DEBRIS_S)
            if self.discharging and self.gap_mm < 0.9 * self.reach_mm:
                self.cutting_s += dt
                if math.dist(self.gauges[-1], (self.x, self.y)) > GAUGE_EVERY_MM:
                    self.gauges.append((self.x, self.y))
        elif self.bench.stock and (self.gauges or self.flow):
            self._enter()

    def _enter(self) -> None:
        if self.sheet.at(self.x, self.y) <= 0:
            before_mm2 = self.sheet.removed_mm2()
            self.sheet.drill(self.x, self.y, self.start_hole_mm / 2)
            self.drilled_mm2 += self.sheet.removed_mm2() - before_mm2
        self.gauges.append((self.x, self.y))
        self.front.forget()
        self.in_stock = True

    def _kerf_widths(self) -> list[float]:
        widths = []
        for before, here, after in zip(self.gauges, self.gauges[1:], self.gauges[2:], strict=False):
            span = math.dist(before, after)
            if GAUGE_EVERY_MM < span < 2.5 * GAUGE_EVERY_MM:
                dx, dy = (before[1] - after[1]) / span, (after[0] - before[0]) / span
                left, right = self.sheet.wall(*here, dx, dy), self.sheet.wall(*here, -dx, -dy)
                if left and right:
                    widths.append(left + right)
        return widths

    def summary(self) -> dict[str, Any]:
        widths = self._kerf_widths()
        removed_mm2 = self.sheet.removed_mm2() - self.drilled_mm2
        kerf_mm = statistics.median(widths) if widths else 0.0
        length_mm = removed_mm2 / kerf_mm if widths else 0.0
        speed = length_mm * self.height_mm / self.cutting_s * 60 if widths else 0.0
        return {
            "kerf_mm": round(kerf_mm, 4),
            "cut_speed_mm2_min": round(speed, 2),
            "kerf_length_mm": round(length_mm, 3),
            "removed_mm3": round(removed_mm2 * self.height_mm, 3),
        }

    def draw(self, axes: Any) -> None:
        import numpy as np

        tiles = [(xs, ys, tile) for xs, ys, tile in self.sheet.tiles() if tile.max() > 0]
        x = np.concatenate([[], *(np.broadcast_to(xs, t.shape)[t > 0] for xs, _, t in tiles)])
        y = np.concatenate([[], *(np.broadcast_to(ys, t.shape)[t > 0] for _, ys, t in tiles)])
        axes.set(facecolor="#8d99a6", xlabel="X, mm", ylabel="Y, mm")
        axes.set_aspect("equal", adjustable="datalim")
        axes.plot(x, y, ",", color="white")
