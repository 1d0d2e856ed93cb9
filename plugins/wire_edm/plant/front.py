"""The cutting front: the gap between the wire and one sheet, and the erosion that widens it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .sheet import Field, Sheet

if TYPE_CHECKING:
    from shapely import Geometry

RAYS = 48
_ANGLES = np.arange(RAYS) * math.tau / RAYS
_RAYS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_DIRECTIONS: list[list[float]] = _RAYS.T.tolist()
STRIDE = 0.125
"""Of the reach: how far the wire or the front may move before the sheet is looked at again."""
CLEAR_MM = 0.3
"""This far from the uncut stock, the sheet is not worth a look."""


class Front:
    """Sparks take metal within their reach, the nearest fastest.

    Looking at the sheet is dear, so between looks the nearest wall is taken as flat.
    """

    def __init__(self, sheet: Sheet, radius_mm: float, height_mm: float, share_mm: float) -> None:
        self.sheet, self.radius_mm = sheet, radius_mm
        self.height_mm = height_mm
        """Of the sheet, above the bottom face."""
        self.share_mm = share_mm
        """The part of the stock's thickness that it stands for."""
        self.gap_mm = CLEAR_MM
        """The narrowest round the wire."""
        self.push = 0.0, 0.0
        """The sparks' mean direction, away from the metal."""
        self.lean = 0.0, 0.0
        """The level part of the wire's unit direction."""
        self.gone: Geometry | None = None
        """Where pieces have dropped out. The sheet keeps them, so that kerfs can be measured."""
        self._x = self._y = self._seen_mm = self._toward_x = self._toward_y = 0.0
        self._stride_mm = self._owed_mm2 = self._reach_mm = 0.0
        self._width_mm = radius_mm
        self._round = _RAYS * radius_mm / sheet.cell_mm
        self._in_air = True

    def forget(self) -> None:
        """The sheet has changed, or the wire has been threaded somewhere else."""
        self._stride_mm = self._owed_mm2 = 0.0
        self._in_air = True

    def room_mm(self, x: float, y: float) -> float:
        """From a point to the nearest metal, or at least the wire's radius."""
        if (uncut_mm := self.sheet.uncut(x, y)) > self.radius_mm:
            return uncut_mm
        return float(self._clearance(x, y, np.zeros((2, 1)))[0])

    def _clearance(self, x: float, y: float, offsets: Field) -> Field:
        gaps = self.sheet.clearance(x, y, offsets)
        if self.gone is not None:
            import shapely

            across, along = offsets * self.sheet.cell_mm
            empty = shapely.contains_xy(self.gone, x + across, y + along)
            np.maximum(gaps, self.radius_mm, out=gaps, where=empty)
        return gaps

    def advance(self, x: float, y: float, reach_mm: float, eroded_mm2: float) -> float:
        """The gap, after this step's sparks have taken `eroded_mm2`."""
        self._owed_mm2 += eroded_mm2
        dx, dy, stride = x - self._x, y - self._y, self._stride_mm
        receded_mm = self._owed_mm2 / self._width_mm
        if (
            dx * dx + dy * dy >= stride * stride
            or receded_mm > stride
            or reach_mm != self._reach_mm
        ):
            self.gap_mm = self._seen_mm = self._look(x, y, reach_mm)
            self._x, self._y, self._reach_mm, self._owed_mm2 = x, y, reach_mm, 0.0
            self._stride_mm = max(STRIDE * reach_mm, (self.gap_mm - reach_mm) / 2)
        else:
            self.gap_mm = self._seen_mm + receded_mm - dx * self._toward_x - dy * self._toward_y
        return self.gap_mm

    def _look(self, x: float, y: float, reach_mm: float) -> float:
        if self._in_air and (clear_mm := self.sheet.uncut(x, y) - 2 * self.radius_mm) > CLEAR_MM:
            self._toward_x = self._toward_y = 0.0
            return clear_mm
        surface, (lean_x, lean_y) = self._round, self.lean
        if lean_x or lean_y:
            # A level slice through a leaning wire is an ellipse.
            upright = math.sqrt(1 - lean_x * lean_x - lean_y * lean_y)
            lean = np.array([[lean_x], [lean_y]])
            surface = surface + lean * (lean.T @ surface) / (upright * (1 + upright))
        gaps = self._clearance(x, y, surface)
        nearest = int(gaps.argmin())
        gap_mm = float(gaps[nearest])
        self._toward_x, self._toward_y = _DIRECTIONS[nearest]
        self._in_air = gap_mm > CLEAR_MM
        if gap_mm < reach_mm:
            depths = np.maximum(reach_mm - gaps, 0.0)
            total_mm, depth_mm = float(depths.sum()), reach_mm - gap_mm
            toward_x, toward_y = (_RAYS @ depths).tolist()
            self.push = -toward_x / total_mm, -toward_y / total_mm
            arc_mm = (self.radius_mm + reach_mm) * math.tau / RAYS
            self._width_mm = total_mm * arc_mm / depth_mm
            if self._owed_mm2:
                share = self._owed_mm2 / max(total_mm * arc_mm, self._owed_mm2)
                self.sheet.erode(x, y, self.radius_mm + reach_mm, share, self.lean)
                gap_mm += share * depth_mm
        return gap_mm
