"""The toolpath as lines for the console to draw."""

from __future__ import annotations

import numpy as np

from softplc import Machine, Program

from .axis import Axis
from .toolpath import TOP_X, TOP_Y, Floats, Kind, Toolpath, X, Y

CHORD_MM = 0.005


def outline(program: Program) -> dict[str, Floats]:
    """A row of NaN lifts the pen."""
    if "poses" not in program.arrays:
        return {}
    path = Toolpath.of(program)
    columns = [X, Y, TOP_X, TOP_Y]
    chunks = list(path.sampled(CHORD_MM))
    points = np.vstack([path.poses[:1, columns], *(poses[:, columns] for _, poses in chunks)])
    kinds = np.concatenate([path.kinds[rows] for rows, _ in chunks])
    cut = _strokes(points, (kinds == Kind.CUT) | (kinds == Kind.LEAD))
    lines = {"Bottom": cut[:, :2], "Rapid": _strokes(points[:, :2], kinds == Kind.RAPID)}
    if not np.allclose(cut[:, :2], cut[:, 2:], rtol=0, atol=1e-6, equal_nan=True):
        lines["Top"] = cut[:, 2:]
    return lines


def table_travel(machine: Machine) -> tuple[tuple[float, float], tuple[float, float]] | None:
    travels = {axis.letter: axis.travel for axis in machine.blocks(Axis)}
    return (travels["x"], travels["y"]) if travels.keys() >= {"x", "y"} else None


def _strokes(points: Floats, drawn: np.ndarray) -> Floats:
    """`drawn[i]` joins point i to the next."""
    kept = np.flatnonzero(np.append(drawn, False) | np.append(False, drawn))
    return np.insert(points[kept], np.flatnonzero(~drawn[kept[:-1]]) + 1, np.nan, axis=0)
