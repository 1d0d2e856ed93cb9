"""A program's drawings for the console, thinned to what a screen can show."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from softplc.core.program import Program
from softplc.hmi.display import Plot
from softplc.machine.machine import Machine

MAX_POINTS = 50_000
_FINEST_CELLS = 4096

Outlines = dict[str, dict[str, list[list[float] | None]]]
"""Plot to line to points, where None lifts the pen."""


def draw_outlines(machine: Machine, program: Program) -> Outlines:
    return {
        plot.label: {label: thinned(points) for label, points in plot.outline(program).items()}
        for plot in machine.extensions(Plot)
        if plot.outline
    }


def thinned(points: NDArray[Any]) -> list[list[float] | None]:
    """Drops points that share a grid cell with the one before, on ever coarser grids."""
    points = np.asarray(points, float).reshape(-1, 2)
    lifts = ~np.isfinite(points).all(axis=1)
    if lifts.all():
        return []
    cell = max(np.ptp(points[~lifts], axis=0).max(), 1e-9) / _FINEST_CELLS
    keep = np.ones(len(points), bool)
    for _ in range(8):
        if keep.sum() <= MAX_POINTS:
            break
        keep[1:] = (np.diff(np.floor(points / cell), axis=0) != 0).any(axis=1)
        cell *= 2
    rows = np.flatnonzero(keep)[: 4 * MAX_POINTS]
    listed = points[rows].round(5).tolist()
    return [None if lift else point for lift, point in zip(lifts[rows], listed, strict=True)]
