"""The electrode: a round or rectangular bar with a flat end, and how fast it wears."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from softplc import Schema

WEAR_OF_COPPER = {"copper": 1.0, "graphite": 0.8, "copper_tungsten": 0.4, "brass": 4.0}
"""Any other material wears as steel does."""


Width = Annotated[float, Field(ge=0.05, le=500)]


class MountedElectrode(Schema):
    material: str = "copper"
    diameter_mm: Width | None = Field(None, description="Of a round one")
    size_mm: tuple[Width, Width] | None = Field(None, description="Along X and Y, at C 0")

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.diameter_mm is None) == (self.size_mm is None):
            raise ValueError("give the electrode either 'diameter_mm' or 'size_mm'")
        return self


class Electrode:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.material: str = given["material"]
        self.round = "size_mm" not in given
        self.size_mm: list[float] = list(given.get("size_mm") or [given["diameter_mm"]] * 2)
        width, length = self.size_mm
        self.area_mm2 = width * length * (math.pi / 4 if self.round else 1)
        self.perimeter_mm = math.pi * width if self.round else 2 * (width + length)
        self.end_wear_mm = self.side_wear_mm = self._flank_lost_mm3 = 0.0
        self._used_mm = 0.1

    def wear(self, ratio: float, floor_mm: float, walls_mm3: float, depth_mm: float) -> None:
        """The floor wears its end, and the walls wear its flanks evenly as far up as they go."""
        self.end_wear_mm += ratio * floor_mm
        self._flank_lost_mm3 += ratio * walls_mm3
        self._used_mm = max(self._used_mm, depth_mm)
        self.side_wear_mm = self._flank_lost_mm3 / (self.perimeter_mm * self._used_mm)

    @property
    def worn(self) -> tuple[float, float, float, float]:
        return self.end_wear_mm, self.side_wear_mm, self._flank_lost_mm3, self._used_mm

    @worn.setter
    def worn(self, figures: tuple[float, float, float, float]) -> None:
        self.end_wear_mm, self.side_wear_mm, self._flank_lost_mm3, self._used_mm = figures

    def outline_mm(self, directions: int) -> np.ndarray:
        """How far it stands out from its axis, by direction."""
        angles = np.arange(directions) * math.tau / directions
        if self.round:
            return np.full(directions, self.size_mm[0] / 2)
        reach: np.ndarray = np.abs(np.column_stack([np.cos(angles), np.sin(angles)])) @ self.size_mm
        reach /= 2
        return reach

    def sides_mm(self, directions: int) -> np.ndarray:
        """The length of outline that faces each direction."""
        if self.round:
            return np.full(directions, self.perimeter_mm / directions)
        sides = np.zeros(directions)
        sides[:: directions // 4] = self.size_mm[::-1] * 2
        return sides

    def wear_ratio(self, on_time_us: float, workpiece_positive: bool) -> float:
        """Volume lost for each volume removed.

        Electrons heat the anode first, so short pulses spare a negative electrode. Long ones lay a
        carbon film on a positive one, unless it is iron.
        """
        if self.material not in WEAR_OF_COPPER:
            return 0.9 if workpiece_positive else 0.25
        if workpiece_positive:
            ratio = min(0.06 + 0.007 * on_time_us, 1.0)
        else:
            ratio = 0.004 + 0.6 / (1 + (on_time_us / 20) ** 2.5)
        return ratio * WEAR_OF_COPPER[self.material]
