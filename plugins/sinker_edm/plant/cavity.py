"""One cavity's shape: by direction, the height of the metal at each distance from the centre."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .electrode import Electrode

DIRECTIONS = 24
CELL_MM = 0.002
_TURN = math.tau / DIRECTIONS


class Nearest(NamedTuple):
    """The narrowest gap to a wall or a ledge, and the unit vector across it."""

    gap_mm: float
    x: float
    y: float
    z: float


class Cavity:
    """Distances count outward from the electrode's outline where it first sparked.

    Heights count from the top face. Every level of the cavity is convex, and nothing overhangs.
    """

    def __init__(self, electrode: Electrode, x: float, y: float, turned_deg: float) -> None:
        self.x, self.y, self.turned_deg, self.electrode = x, y, turned_deg, electrode
        angles = np.arange(DIRECTIONS) * _TURN + math.radians(turned_deg)
        self._normals = np.column_stack([np.cos(angles), np.sin(angles)])
        self._sides_mm = electrode.sides_mm(DIRECTIONS)[:, None]
        self.floor_mm = 0.0
        self._heights = np.zeros((DIRECTIONS, 0))
        self._widen(0.1)
        # A surface is measured over its peaks. These are the bottoms of its craters.
        self._floor_valley_mm, self._wall_valleys_mm = 0.0, np.zeros(DIRECTIONS)
        self._marked_floor_mm, self._marked_walls_mm = 0.0, np.zeros(DIRECTIONS)

    def _widen(self, extent_mm: float) -> None:
        more = int(extent_mm / CELL_MM) + 16 - self._heights.shape[1]
        self._heights = np.pad(self._heights, ((0, 0), (0, more)))
        self._edges_mm = np.arange(self._heights.shape[1]) * CELL_MM
        self._areas_mm2 = (self._sides_mm + self._edges_mm * _TURN) * CELL_MM

    def save(self) -> list[Any]:
        arrays = self._heights, self._wall_valleys_mm, self._marked_walls_mm
        floors = self.floor_mm, self._floor_valley_mm, self._marked_floor_mm
        return [self.x, self.y, self.turned_deg, floors, [array.tolist() for array in arrays]]

    @classmethod
    def load(cls, electrode: Electrode, saved: list[Any]) -> Cavity:
        *place, floors, arrays = saved
        cavity = cls(electrode, *place)
        cavity.floor_mm, cavity._floor_valley_mm, cavity._marked_floor_mm = floors
        cavity._heights, cavity._wall_valleys_mm, cavity._marked_walls_mm = map(np.array, arrays)
        cavity._widen(cavity._heights.shape[1] * CELL_MM)
        return cavity

    def erode(
        self, x: float, y: float, z: float, reach_mm: float, volume_mm3: float
    ) -> tuple[Nearest, float]:
        """Sparks take the nearest metal first. Gives what is nearest then, and the volume taken."""
        outline = self._normals @ (x - self.x, y - self.y) - self.electrode.side_wear_mm
        extent_mm = max(float(outline.max()), 0.0) + 2 * reach_mm
        if extent_mm > self._edges_mm[-1]:
            self._widen(extent_mm)
        count = int(extent_mm / CELL_MM) + 1
        heights = self._heights[:, :count]
        beside = self._edges_mm[:count] - outline[:, None]
        aside2 = np.maximum(beside, 0.0) ** 2
        gaps2 = aside2 + np.maximum(z - heights, 0.0) ** 2
        left_mm3, step_mm = volume_mm3, CELL_MM
        radius_mm = max(min(math.sqrt(gaps2.min()), z - self.floor_mm), 0.0)
        while left_mm3 > 0 and radius_mm < reach_mm:
            radius_mm, step_mm = min(radius_mm + step_mm, reach_mm), 2 * step_mm
            under2 = radius_mm * radius_mm - aside2
            excess = np.maximum(heights - z + np.sqrt(np.abs(under2)), 0.0) * (under2 > 0)
            floor_excess = max(self.floor_mm - z + radius_mm, 0.0)
            within_mm3 = float((excess * self._areas_mm2[:, :count]).sum())
            within_mm3 += floor_excess * self.electrode.area_mm2
            share = left_mm3 / max(within_mm3, left_mm3)
            heights -= share * excess
            self.floor_mm -= share * floor_excess
            left_mm3 = max(left_mm3 - within_mm3, 0.0)
        if left_mm3 < volume_mm3:
            gaps2 = aside2 + np.maximum(z - heights, 0.0) ** 2
        row, column = divmod(int(gaps2.argmin()), count)
        gap_mm = math.sqrt(gaps2[row, column])
        if gap_mm:
            across = max(float(beside[row, column]), 0.0) / gap_mm
            down = max(z - float(heights[row, column]), 0.0) / gap_mm
        else:
            gap_mm, across, down = float(np.maximum(beside, z - heights).min()), 0.0, 0.0
        normal_x, normal_y = self._normals[row].tolist()
        nearest = Nearest(gap_mm, across * normal_x, across * normal_y, -down)
        if gap_mm > 2 * reach_mm:
            # Beyond the columns looked at there may be a wall, on any side.
            nearest = Nearest(min(gap_mm, max(z, 2 * reach_mm)), 0.0, 0.0, 0.0)
        return nearest, volume_mm3 - left_mm3

    def walls_mm(self) -> np.ndarray:
        """By direction, half way down."""
        walls: np.ndarray = (self._heights < self.floor_mm / 2).sum(axis=1) * CELL_MM
        return walls

    def centre(self) -> complex:
        """From all of its walls, over their whole height, which evens out the cells' steps."""
        walls_mm = (self._heights / (self.floor_mm or 1.0)).clip(0, 1).sum(axis=1) * CELL_MM
        x, y = (walls_mm @ self._normals * 2 / DIRECTIONS).tolist()
        return complex(self.x + x, self.y + y)

    def holds(self, x: float, y: float, turned_deg: float) -> bool:
        """An electrode that comes down here meets this cavity."""
        if not self.electrode.round and abs(math.remainder(turned_deg - self.turned_deg, 180)) > 1:
            return False
        apart = self._normals @ (x - self.x, y - self.y) - self.walls_mm()
        return bool((apart < 2 * self.electrode.outline_mm(DIRECTIONS)).all())

    def mark(self, crater_mm: float) -> None:
        """Leaves craters of this depth on whatever has been eroded since the last call."""
        walls = np.maximum(self.walls_mm(), self._marked_walls_mm)
        if self.floor_mm < self._marked_floor_mm:
            self._floor_valley_mm = min(self._floor_valley_mm, self.floor_mm - crater_mm)
        pitted = np.where(walls > self._marked_walls_mm, walls + crater_mm, walls)
        self._wall_valleys_mm = np.maximum(self._wall_valleys_mm, pitted)
        self._marked_floor_mm, self._marked_walls_mm = self.floor_mm, walls

    def craters_mm(self) -> tuple[float, float]:
        """From peak to valley on the floor, and on the roughest wall."""
        faced = self._sides_mm[:, 0] > 0
        walls = (self._wall_valleys_mm - self._marked_walls_mm)[faced]
        return max(self._marked_floor_mm - self._floor_valley_mm, 0.0), float(walls.max())

    def widths_mm(self) -> list[float]:
        """Across each pair of opposite directions, from the electrode's X axis round."""
        half = self.walls_mm() + self.electrode.outline_mm(DIRECTIONS)
        widths: list[float] = (half[: DIRECTIONS // 2] + half[DIRECTIONS // 2 :]).tolist()
        return widths

    def plan(self) -> tuple[np.ndarray, np.ndarray]:
        """The X and Y of its outline half way down: where each wall meets the next."""
        half = self.walls_mm() + self.electrode.outline_mm(DIRECTIONS)
        along = (np.roll(half, -1) - half * math.cos(_TURN)) / math.sin(_TURN)
        corners = (half + 1j * along) * (self._normals @ (1, 1j))
        return self.x + corners.real, self.y + corners.imag

    def section(self) -> tuple[np.ndarray, np.ndarray]:
        """Distances and heights of a cut along the electrode's X axis."""
        reach = self._edges_mm + self.electrode.size_mm[0] / 2
        heights = self._heights[DIRECTIONS // 2, ::-1], self._heights[0]
        return self.x + np.concatenate([-reach[::-1], reach]), np.concatenate(heights)
