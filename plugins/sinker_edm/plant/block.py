"""A sinker's clamped block, and the gap from the electrode to its sides and holes."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from ...discharge.plant import ClampedBlock
from .cavity import Nearest
from .electrode import Electrode

_WAYS = 1, 1j, -1, -1j


class SinkerBlock(ClampedBlock):
    top_mm: float = Field(
        ge=-10_000, le=10_000, description="The machine Z at which a new electrode touches its top"
    )

    def beside(self, electrode: Electrode, x: float, y: float, turned_deg: float) -> Nearest:
        """The gap as seen from above: negative where the electrode is over metal."""
        at, half = self.locate(complex(x, y)), complex(*self.size_mm) / 2
        if electrode.round:
            points, radius_mm = [at], electrode.size_mm[0] / 2
            ways = [*_WAYS, *(_unit(half + corner - at) for corner in _corners(half))]
        else:
            turn = cmath.rect(1, math.radians(turned_deg - self.angle_deg))
            points = [at + corner * turn for corner in _corners(complex(*electrode.size_mm) / 2)]
            radius_mm, ways = 0.0, [*_WAYS, *(way * turn for way in _WAYS)]
        # Two convex shapes are as far apart as their shadows on the line that parts them best.
        corners = [half + corner for corner in _corners(half)]
        gaps = [
            (min((c / way).real for c in corners) - max((p / way).real for p in points), way)
            for way in ways
        ]
        for hole in self.holes:
            farthest = max((point - complex(*hole.at) for point in points), key=abs)
            gaps.append((hole.diameter_mm / 2 - abs(farthest), _unit(farthest)))
        gap_mm, way = max(gaps, key=lambda found: found[0])
        toward = way * self.turn
        return Nearest(gap_mm - radius_mm, toward.real, toward.imag, 0.0)


def standing_off(stock: Mapping[str, Any], electrode: Electrode) -> SinkerBlock:
    """A set-up job's stock, whose distances count from the electrode's sides."""
    sizes = electrode.size_mm
    if stock["shape"] == "block":
        (left, right), (front, back) = (
            [edge + math.copysign(size / 2, edge) for edge in stock[axis]]
            for axis, size in zip("xy", sizes, strict=True)
        )
        size_mm = right - left, back - front
        return SinkerBlock(at=(left, front), size_mm=size_mm, top_mm=0)
    # A hole stands in for a slot, since the cycle touches only along one diameter.
    free_mm = stock.get("diameter_mm") or 2 * (stock.get("x") or stock["y"])[1]
    across = free_mm + (sizes[0] if electrode.round else math.hypot(*sizes))
    hole = {"at": (across, across), "diameter_mm": across}
    block = {"at": (-across, -across), "size_mm": (2 * across, 2 * across), "holes": [hole]}
    return SinkerBlock.model_validate(block | {"top_mm": 0})


def _corners(half: complex) -> list[complex]:
    return [half, -half, half.conjugate(), -half.conjugate()]


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1
