"""The cutting front: the gap between the wire and one sheet, and the erosion that widens it."""

from __future__ import annotations

import math

import numpy as np

from .sheet import Sheet

RAYS = 48
_ANGLES = np.arange(RAYS) * math.tau / RAYS
_RAYS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_DIRECTIONS: list[list[float]] = _RAYS.T.tolist()
STRIDE = 0.125
"""Of the reach: how far the wire or the front may move before the sheet is looked at again."""


class Front:
    """Sparks take metal within their reach, the nearest fastest.

    Looking at the sheet is dear, so between looks the nearest wall is taken as flat.
    """

    def __init__(self, sheet: Sheet, radius_mm: float) -> None:
        self.sheet, self.radius_mm = sheet, radius_mm
        self._surface = _RAYS * radius_mm / sheet.cell_mm
        self._x = self._y = self._gap_mm = self._toward_x = self._toward_y = 0.0
        self._stride_mm = self._owed_mm2 = self._reach_mm = 0.0
        self._width_mm = radius_mm

    def forget(self) -> None:
        """The sheet has changed, or the wire has been threaded somewhere else."""
        self._stride_mm = self._owed_mm2 = 0.0

    def gap_mm(self, x: float, y: float, reach_mm: float, eroded_mm2: float) -> float:
        """The narrowest gap round the wire, after this step's sparks have taken `eroded_mm2`."""
        self._owed_mm2 += eroded_mm2
        dx, dy, stride = x - self._x, y - self._y, self._stride_mm
        receded_mm = self._owed_mm2 / self._width_mm
        if (
            dx * dx + dy * dy >= stride * stride
            or receded_mm > stride
            or reach_mm != self._reach_mm
        ):
            return self._look(x, y, reach_mm)
        return self._gap_mm + receded_mm - dx * self._toward_x - dy * self._toward_y

    def _look(self, x: float, y: float, reach_mm: float) -> float:
        gaps = self.sheet.clearance(x, y, self._surface)
        nearest = int(gaps.argmin())
        gap_mm = float(gaps[nearest])
        if gap_mm < reach_mm:
            depth_mm = reach_mm - gap_mm
            arc_mm = (self.radius_mm + reach_mm) * math.tau / RAYS
            within_mm2 = float(RAYS * reach_mm - np.minimum(gaps, reach_mm).sum()) * arc_mm
            self._width_mm = max(within_mm2 / depth_mm, arc_mm)
            if self._owed_mm2:
                share = self._owed_mm2 / max(within_mm2, self._owed_mm2)
                self.sheet.erode(x, y, self.radius_mm + reach_mm, share)
                gap_mm += share * depth_mm
        self._x, self._y, self._gap_mm, self._reach_mm = x, y, gap_mm, reach_mm
        self._toward_x, self._toward_y = _DIRECTIONS[nearest]
        self._owed_mm2 = 0.0
        self._stride_mm = max(STRIDE * reach_mm, (gap_mm - reach_mm) / 2)
        return gap_mm
