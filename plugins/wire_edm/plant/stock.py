"""The workpiece: where it is clamped, its gap to the wire, and what was cut from it."""

from __future__ import annotations

import cmath
import importlib
import math
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from softplc import Input, InputError, Output, PlantModel, Setting, Variable

from ...discharge.plant import COLLISION_MM
from .front import Front
from .gauges import EVERY_RADII, Point, kerf_mm, measure_ring
from .picture import draw_stock
from .piece_gauge import measure_piece
from .pieces import Trail
from .sheet import Field, Sheet
from .workpiece import WireBlock, Workpiece

FAR_MM = 1.0
CELLS_PER_RADIUS = 9
DEBRIS_S = 0.1
UPRIGHT_MM = 0.001
"""Until the wire leans more than this through the stock, one layer stands for all of it."""
STEP_MM = 0.5
STEP_FLUSHING = 0.3
"""A step in the thickness splits the jet from STEP_MM away. This share enters the kerf at it."""
PICKED_OUT_S = 2.0
"""For how long the discharge is off before the operator has removed a piece that shorts."""


class Stock(PlantModel):
    """Simulates the workpiece of a wire machine, and measures what was cut from it.

    A `block` is there from power-up. Any other stock is clamped round the wire when the wire first
    runs, so homing meets nothing, and it has a start hole wherever the wire is threaded.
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
    blocked = Output(bool, doc="The block is in the way of a wire that is to be threaded")
    collisions = Output(int, doc="How often the wire was driven into metal, harder than a touch")

    wire_diameter_mm = Setting(float, unit="mm", low=0.005, high=1, doc="As threaded")
    start_hole_mm = Setting(float, 0.5, unit="mm", low=0.01, high=50, doc="Diameter")
    workpiece = Setting(Workpiece | None, None, doc="Clamped in place of the set-up's stock")
    block = Setting(WireBlock | None, None, doc="Clamped in machine coordinates from power-up")
    held_by: Setting[str | None] = Setting(
        Literal["operator", "magnet", "glue", "nothing"] | None,
        None,
        doc="What holds a piece that is cut free: nothing with a `block`, otherwise the operator",
    )
    chokes_mm3_s = Setting(
        float, 0.6, unit="mm3/s", low=0, doc="Removal that full flow cannot clear"
    )

    in_stock = Variable(False)
    cutting_s = Variable(0.0)
    drilled_mm3 = Variable(0.0)
    touched = Variable(False)
    colliding = Variable(False)
    shorted_for_s = Variable(0.0)
    """A loose piece leans on the wire, until the discharge has been off for this long."""
    tried_at: Variable[list[float]] = Variable([])

    clamped: Workpiece
    table_centre: complex
    corner: complex
    askew: complex
    """The stock's own zero and X axis, on the table."""
    trail: Trail
    layers: list[Front]
    """Bottom to top: one, or three once the wire has leant. Empty until the stock is clamped."""
    fronts: list[Front]
    """The layers, and the boss."""
    places: list[Point]
    """Where the wire sparked, half way up, for measuring the kerf afterwards."""

    def amend_setup(self, setup: Mapping[str, Any]) -> Mapping[str, Any]:
        if not self.block:
            return setup
        own = self.block.model_dump(include={"thickness_mm", "table_centre"})
        return {**setup, **own, "datum": {}, "clamped": True}

    def setup(self) -> None:
        if self.block and self.workpiece:
            raise InputError(self.origin, "give the stock a 'block' or a 'workpiece', not both")
        if self._holder == "nothing":
            # Loading it at the first breakthrough would stall a plant that runs in real time.
            importlib.import_module("shapely")
        self.restock()

    @property
    def _holder(self) -> str:
        return self.held_by or ("nothing" if self.block else "operator")

    def holds_work(self) -> bool:
        return self.touched or bool(self.places)

    def restock(self) -> None:
        setup = self.bench.setup
        self.clamped = self.workpiece or Workpiece.model_validate(
            setup.get("stock", {}), strict=False
        )
        self.corner, self.askew = 0j, 1 + 0j
        if block := self.block:
            self.clamped, self.corner, self.askew = block.metal(), complex(*block.at), block.turn
        self.table_centre = complex(*setup.get("table_centre", (0.0, 0.0)))
        self.trail = Trail(self.clamped, self.wire_diameter_mm / 2)
        self.layers, self.fronts, self.places, self.tried_at = [], [], [], []
        self.touched = self.colliding = False
        self.collisions = 0
        self.in_stock, self.gap_mm, self.flushing = False, FAR_MM, 1.0
        self.cutting_s = self.drilled_mm3 = self.shorted_for_s = 0.0

    def scan(self, dt: float) -> None:
        if not self.threaded:
            if self.in_stock:
                self.tried_at = []
            self.in_stock, self.gap_mm, self.debris = False, FAR_MM, 0.0
            self.shorted_for_s, self.colliding = 0.0, False
            if self.block:
                self._look_through()
        elif self.in_stock:
            self._cut(dt)
        elif self.block:
            self._look_through()
            self.in_stock = not self.blocked
        elif self.bench.stock and (self.layers or self.running):
            self._drill_start_hole()
            self.in_stock = True

    def _line(self) -> tuple[float, float, float, float]:
        """The wire's foot and slope, as the stock on its table sees them."""
        x, y = self.x + self.bow_x, self.y + self.bow_y
        if not (self.table_deg or self.block):
            return x, y, self.slope_x, self.slope_y
        centre, back = self.table_centre, self._turn().conjugate()
        foot = (centre - self.corner) / self.askew + (complex(x, y) - centre) * back
        slope = complex(self.slope_x, self.slope_y) * back
        return foot.real, foot.imag, slope.real, slope.imag

    def _turn(self) -> complex:
        return cmath.rect(1, math.radians(self.table_deg)) * self.askew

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
        if self.table_deg or self.block:
            push = complex(*nearest.push) * self._turn()
            self.push_x, self.push_y = push.real, push.imag
        made, cleared = removal_mm3 / dt / self.chokes_mm3_s, 0.05 + self.flow * self.flushing
        self.debris += (made - self.debris * cleared) * min(0.5, dt / DEBRIS_S)
        # At a crawl the gap stands at the very edge of the reach, and that is still cutting.
        if self.discharging and self.gap_mm < 1.05 * reach_mm:
            self.cutting_s += dt
            if not self.places or math.dist(self.places[-1], (x, y)) > self._spacing_mm:
                self.places.append((x, y))
        if self.gap_mm <= 0:
            self._press()
        else:
            self.colliding = False
            if self.discharging and self.trail.extend((x, y)) and self._holder == "nothing":
                self._drop_pieces()
        if self.shorted_for_s > 0:
            self.gap_mm = min(self.gap_mm, 0.0)
            if self.bench.attended and not self.discharging:
                self.shorted_for_s -= dt
        if boss := self.clamped.boss:
            off = min(1.0, abs(float(boss.outside(np.array(x), np.array(y)))) / STEP_MM)
            self.flushing = STEP_FLUSHING + (1 - STEP_FLUSHING) * off * off

    def _press(self) -> None:
        self.touched = True
        if not self.colliding and self.gap_mm < -min(COLLISION_MM, self.wire_diameter_mm / 4):
            self.colliding, self.collisions = True, self.collisions + 1

    def _drop_pieces(self) -> None:
        for fate in self.trail.drop(self._sheet, self.random):
            if fate == "pinched":
                self.gap_mm = -FAR_MM
            elif fate == "shorted":
                self.shorted_for_s = PICKED_OUT_S
            self._open_holes()

    def _open_holes(self) -> None:
        gone = self.trail.gone()
        for front in self.fronts:
            front.gone = gone
            front.forget()

    @property
    def _sheet(self) -> Sheet:
        """The layer half way up."""
        return self.fronts[0].sheet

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
        lean_mm = math.hypot(self.slope_x, self.slope_y) * self.thickness_mm
        if len(self.layers) == 1:
            if lean_mm >= UPRIGHT_MM:
                self._split()
        elif lean_mm < UPRIGHT_MM / 2 and self.block and not self.places:
            # Homing leans the wire, and that should not make every later cut three times as dear.
            self._clamp()

    def _split(self) -> None:
        middle, thickness_mm = self.layers[0], self.thickness_mm
        middle.share_mm = thickness_mm / 2
        bottom, top = (
            Front(middle.sheet.copy(), middle.radius_mm, height_mm, thickness_mm / 4)
            for height_mm in (0.0, thickness_mm)
        )
        bottom.gone = top.gone = middle.gone
        self.layers = [bottom, middle, top]
        self.fronts += [bottom, top]

    def _crossings(self) -> list[tuple[Front, Point]]:
        """Where a wire that is threaded here passes through each layer."""
        if not self.layers:
            self._clamp()
        self._split_if_leaning()
        x, y, slope_x, slope_y = self._line()
        for front in self.fronts:
            front.forget()
        return [(f, (x + slope_x * f.height_mm, y + slope_y * f.height_mm)) for f in self.fronts]

    def _look_through(self) -> None:
        if self.threaded or [*self._line()] != self.tried_at:
            self.tried_at = [*self._line()]
            self.blocked = any(f.room_mm(*at) < 0.9 * f.radius_mm for f, at in self._crossings())

    def _drill_start_hole(self) -> None:
        for front, at in self._crossings():
            # A wire that fits, as it does in a kerf or against an edge, needs no hole.
            if front.room_mm(*at) < 0.8 * front.radius_mm:
                before_mm2 = front.sheet.removed_mm2()
                front.sheet.drill(*at, self.start_hole_mm / 2)
                self.drilled_mm3 += (front.sheet.removed_mm2() - before_mm2) * front.share_mm
                if front is self.fronts[0]:
                    self.trail.drill(at, self.start_hole_mm / 2)

    def save_work(self) -> Any:
        if not self.layers:
            return None
        sheets = [front.sheet.save() for front in self.fronts]
        return {"sheets": sheets, "trail": self.trail.save(), "places": self.places}

    def load_work(self, saved: Any) -> None:
        self._clamp()
        if len(saved["sheets"]) > len(self.fronts):
            self._split()
        for front, tiles in zip(self.fronts, saved["sheets"], strict=True):
            front.sheet.load(tiles)
        self.trail.load(saved["trail"], self._sheet)
        self.places = saved["places"]
        self._open_holes()

    def walls(self) -> Field:
        """Points on every wall that was cut, half way up, as rows of the stock's own X and Y."""
        return self._sheet.walls() if self.layers else np.empty((0, 2))

    def summary(self) -> dict[str, Any]:
        removed_mm3 = sum(f.sheet.removed_mm2() * f.share_mm for f in self.fronts)
        removed_mm3 -= self.drilled_mm3
        kerf = kerf_mm(self._sheet, self.places, self._spacing_mm) if self.places else 0.0
        area_mm2 = removed_mm3 / kerf if kerf else 0.0
        found: dict[str, Any] = {
            "kerf_mm": round(kerf, 4),
            "cut_speed_mm2_min": round(area_mm2 / self.cutting_s * 60, 2) if kerf else 0.0,
            "kerf_length_mm": round(area_mm2 / self.thickness_mm, 3),
            "removed_mm3": round(removed_mm3, 3),
            "collisions": self.collisions,
            "pieces": [
                measure_piece(piece, self._sheet, self.wire_diameter_mm / 2)
                for piece in (self.trail.pieces(self._sheet, self._holder) if self.layers else ())
            ],
        }
        if self.clamped.shape == "ring" and self.places:
            found["ring"] = measure_ring(self.clamped, self.layers, self.places[0])
        return found

    def draw(self, axes: Any) -> None:
        draw_stock(axes, self.clamped, self.layers, self.trail.dropped, self.block)
