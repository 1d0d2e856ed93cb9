"""The workpiece: metal, a start hole wherever the wire is threaded, and what was cut."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from softplc import Input, Output, PlantModel, Setting, Variable

from .front import Front
from .gauges import EVERY_RADII, Point, kerf_mm, measure_ring
from .picture import draw_stock
from .sheet import Sheet
from .workpiece import Workpiece

FAR_MM = 1.0
CELLS_PER_RADIUS = 9
DEBRIS_S = 0.1
UPRIGHT_MM = 0.001
"""Until the wire leans more than this through the stock, one layer stands for all of it."""
STEP_MM = 0.5
STEP_FLUSHING = 0.3
"""A step in the thickness splits the jet from STEP_MM away. This share enters the kerf at it."""


class Stock(PlantModel):
    """Simulates the workpiece of a wire machine, and measures what was cut from it.

    It is clamped round the wire when the wire first runs, so homing meets nothing.
    """

    x = Input(float, unit="mm", source="guides.bottom_x")
    y = Input(float, unit="mm", source="guides.bottom_y")
    slope_x = Input(float, source="guides.slope_x")
    slope_y = Input(float, source="guides.slope_y")
    thickness_mm = Input(float, unit="mm", source="guides.thickness_mm")
    bow_x = Input(float, unit="mm", source="bow.x", default=0.0)
    bow_y = Input(float, unit="mm", source="bow.y", default=0.0)
    table_deg = Input(float, unit="deg", source="axis.c.work", default=0.0)
    threaded = Input(bool, source="wire.wire_ok")
    running = Input(bool, source="wire.running")
    flow = Input(float, source="fluid.flow")
    reach_mm = Input(float, unit="mm", source="generator.reach_mm")
    removal_mm3 = Input(float, unit="mm3", source="generator.removal_mm3")
    discharging = Input(bool, source="generator.active")

    gap_mm = Output(float, unit="mm", safe=FAR_MM, doc="Negative where the wire presses on metal")
    debris = Output(float, doc="How fouled the kerf is; 0 is clean")
    flushing = Output(float, safe=1.0, doc="Share of the flow that enters the kerf")
    push_x = Output(float, doc="The X part of the sparks' mean direction, away from the metal")
    push_y = Output(float, doc="The Y part of the sparks' mean direction, away from the metal")

    wire_diameter_mm = Setting(float, unit="mm", low=0.005, high=1, doc="As threaded")
    start_hole_mm = Setting(float, 0.5, unit="mm", low=0.01, high=50, doc="Diameter")
    workpiece = Setting(Workpiece | None, None, doc="Clamped in place of the set-up's stock")
    chokes_mm3_s = Setting(
        float, 0.6, unit="mm3/s", low=0, doc="Removal that full flow cannot clear"
    )

    in_stock = Variable(False)
    cutting_s = Variable(0.0)
    drilled_mm3 = Variable(0.0)

    clamped: Workpiece
    table_centre: Point
    layers: list[Front]
    """Bottom to top: one, or three once the wire has leant. Empty until the stock is clamped."""
    fronts: list[Front]
    """The layers, and the boss."""
    places: list[Point]
    """Where the wire sparked, half way up, for measuring the kerf afterwards."""

    def setup(self) -> None:
        self.restock()

    def restock(self) -> None:
        setup = self.bench.setup
        self.clamped = self.workpiece or Workpiece.model_validate(
            setup.get("stock", {}), strict=False
        )
        self.table_centre = setup.get("table_centre", (0.0, 0.0))
        self.layers, self.fronts, self.places = [], [], []
        self.in_stock, self.gap_mm, self.flushing = False, FAR_MM, 1.0
        self.cutting_s = self.drilled_mm3 = 0.0

    def scan(self, dt: float) -> None:
        if not self.threaded:
            self.in_stock, self.gap_mm, self.debris = False, FAR_MM, 0.0
        elif self.in_stock:
            self._cut(dt)
        elif self.bench.stock and (self.layers or self.running):
            self._enter()

    def _line(self) -> tuple[float, float, float, float]:
        """The wire's foot and slope, as the stock on its table sees them."""
        x, y = self.x + self.bow_x, self.y + self.bow_y
        if not self.table_deg:
            return x, y, self.slope_x, self.slope_y
        centre, back = complex(*self.table_centre), self._turn().conjugate()
        foot = centre + (complex(x, y) - centre) * back
        slope = complex(self.slope_x, self.slope_y) * back
        return foot.real, foot.imag, slope.real, slope.imag

    def _turn(self) -> complex:
        angle = math.radians(self.table_deg)
        return complex(math.cos(angle), math.sin(angle))

    def _cut(self, dt: float) -> None:
        self._split_if_leaning()
        x, y, slope_x, slope_y = self._line()
        reach_mm, removal_mm3, nearest = self.reach_mm, self.removal_mm3, self.fronts[0]
        if len(self.fronts) == 1:
            height_mm = nearest.height_mm
            x, y = x + slope_x * height_mm, y + slope_y * height_mm
            nearest.advance(x, y, reach_mm, removal_mm3 / nearest.share_mm)
        else:
            nearest = self._cut_layers(x, y, slope_x, slope_y)
            x, y = x + slope_x * self.thickness_mm / 2, y + slope_y * self.thickness_mm / 2
        self.gap_mm, (self.push_x, self.push_y) = nearest.gap_mm, nearest.push
        if self.table_deg:
            push = complex(*nearest.push) * self._turn()
            self.push_x, self.push_y = push.real, push.imag
        made, cleared = removal_mm3 / dt / self.chokes_mm3_s, 0.05 + self.flow * self.flushing
        self.debris += (made - self.debris * cleared) * min(0.5, dt / DEBRIS_S)
        # At a crawl the gap stands at the very edge of the reach, and that is still cutting.
        if self.discharging and self.gap_mm < 1.05 * reach_mm:
            self.cutting_s += dt
            if not self.places or math.dist(self.places[-1], (x, y)) > self._spacing_mm:
                self.places.append((x, y))
        if boss := self.clamped.boss:
            off = min(1.0, abs(float(boss.outside(np.array(x), np.array(y)))) / STEP_MM)
            self.flushing = STEP_FLUSHING + (1 - STEP_FLUSHING) * off * off

    def _cut_layers(self, x: float, y: float, slope_x: float, slope_y: float) -> Front:
        """Shares the sparks out, most to the layers with the narrowest gaps."""
        reach_mm, nearest, total = self.reach_mm, self.fronts[0], 0.0
        for front in self.fronts:
            if front.gap_mm < reach_mm:
                total += front.share_mm * (reach_mm - front.gap_mm) ** 2
        rate = self.removal_mm3 / total if total else 0.0
        length = math.hypot(1, slope_x, slope_y)
        lean = slope_x / length, slope_y / length
        for front in self.fronts:
            depth_mm, height_mm, front.lean = reach_mm - front.gap_mm, front.height_mm, lean
            eroded_mm2 = rate * depth_mm * depth_mm if depth_mm > 0 else 0.0
            front.advance(x + slope_x * height_mm, y + slope_y * height_mm, reach_mm, eroded_mm2)
            if front.gap_mm < nearest.gap_mm:
                nearest = front
        return nearest

    @property
    def _spacing_mm(self) -> float:
        return EVERY_RADII * self.wire_diameter_mm / 2

    def _clamp(self) -> None:
        radius_mm, piece, thickness_mm = self.wire_diameter_mm / 2, self.clamped, self.thickness_mm
        grain = radius_mm / CELLS_PER_RADIUS, 0.7 * radius_mm
        sheet = Sheet(*grain, piece.distance)
        self.layers = [Front(sheet, radius_mm, thickness_mm / 2, thickness_mm)]
        self.fronts = list(self.layers)
        if boss := piece.boss:
            sheet = Sheet(*grain, lambda x, y: np.maximum(piece.distance(x, y), boss.outside(x, y)))
            height_mm = thickness_mm + boss.height_mm / 2
            self.fronts.append(Front(sheet, radius_mm, height_mm, boss.height_mm))

    def _split_if_leaning(self) -> None:
        thickness_mm = self.thickness_mm
        if (
            len(self.layers) > 1
            or math.hypot(self.slope_x, self.slope_y) * thickness_mm < UPRIGHT_MM
        ):
            return
        middle = self.layers[0]
        middle.share_mm = thickness_mm / 2
        bottom, top = (
            Front(middle.sheet.copy(), middle.radius_mm, height_mm, thickness_mm / 4)
            for height_mm in (0.0, thickness_mm)
        )
        self.layers = [bottom, middle, top]
        self.fronts += [bottom, top]

    def _enter(self) -> None:
        if not self.layers:
            self._clamp()
        self._split_if_leaning()
        x, y, slope_x, slope_y = self._line()
        for front in self.fronts:
            at, sheet = (x + slope_x * front.height_mm, y + slope_y * front.height_mm), front.sheet
            # A wire that fits, as it does in a kerf or against an edge, needs no hole.
            if sheet.at(*at) < 0.8 * front.radius_mm:
                before_mm2 = sheet.removed_mm2()
                sheet.drill(*at, self.start_hole_mm / 2)
                self.drilled_mm3 += (sheet.removed_mm2() - before_mm2) * front.share_mm
            front.forget()
        self.in_stock = True

    def summary(self) -> dict[str, Any]:
        removed_mm3 = sum(f.sheet.removed_mm2() * f.share_mm for f in self.fronts)
        removed_mm3 -= self.drilled_mm3
        kerf = kerf_mm(self.fronts[0].sheet, self.places, self._spacing_mm) if self.places else 0.0
        area_mm2 = removed_mm3 / kerf if kerf else 0.0
        found: dict[str, Any] = {
            "kerf_mm": round(kerf, 4),
            "cut_speed_mm2_min": round(area_mm2 / self.cutting_s * 60, 2) if kerf else 0.0,
            "kerf_length_mm": round(area_mm2 / self.thickness_mm, 3),
            "removed_mm3": round(removed_mm3, 3),
        }
        if self.clamped.shape == "ring" and self.places:
            found["ring"] = measure_ring(self.clamped, self.layers, self.places[0])
        return found

    def draw(self, axes: Any) -> None:
        draw_stock(axes, self.clamped, self.layers)
