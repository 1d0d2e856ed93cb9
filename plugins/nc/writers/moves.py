"""A path's moves as points, for people and for scripts."""

from __future__ import annotations

import json
from collections.abc import Iterator

import numpy as np

from softplc import Program

from ...motion import Kind, Toolpath
from ..geometry.curves import Curves, divide
from ..geometry.effort import refuse_past

CHORD_MM = 0.0001
MAX_POINTS = 2_000_000
"""Besides the end of each move."""
_ROWS = 2048


def as_json(program: Program) -> Iterator[str]:
    """The items of the list of moves, many at a time."""
    path = Toolpath.of(program)
    counts = path.divisions(CHORD_MM)
    problem = f"by here the arcs take more than the limit of {MAX_POINTS:,} points; split the job"
    refuse_past(MAX_POINTS, counts - 1, path.lines, program.file, problem)
    return _items(path, counts)


def _items(path: Toolpath, counts: np.ndarray) -> Iterator[str]:
    moves = np.flatnonzero(path.kinds != Kind.ACTION)
    extra = {name: column for name, column in (("z", 2), ("c", 5)) if path.poses[:, column].any()}
    for first in range(0, len(moves), _ROWS):
        rows = moves[first : first + _ROWS]
        owners, parts = divide(counts[rows])
        ends = np.cumsum(counts[rows])
        poses = np.insert(path.at(rows[owners], parts), ends - counts[rows], path.poses[rows], 0)
        poses = poses.round(6) + 0.0
        columns = {"bottom": poses[:, :2].tolist(), "top": poses[:, 3:5].tolist()}
        columns |= {name: poses[:, column].tolist() for name, column in extra.items()}
        items, low = [], 0
        for row, count in zip(rows.tolist(), counts[rows].tolist(), strict=True):
            item = {"line": int(path.lines[row]), "kind": Kind(path.kinds[row]).name.lower()}
            items.append(item | {key: all_[low : low + count + 1] for key, all_ in columns.items()})
            low += count + 1
        yield json.dumps(items)[1:-1]


def extents(path: Toolpath) -> list[str]:
    """Where each face goes, and Z and C if they move."""
    spans = []
    for top in (False, True):
        low, high = Curves.of_face(path.poses, path.arcs, top).bounds()
        spans.append(", ".join(_span("XY"[n], low[n].min(), high[n].max()) for n in (0, 1)))
    lines = spans[:1] if spans[0] == spans[1] else [f"bottom: {spans[0]}", f"top: {spans[1]}"]
    for letter, values in (("Z", path.poses[:, 2]), ("C", path.poses[:, 5])):
        lines += [_span(letter, values.min(), values.max())] if np.ptp(values) else []
    return lines


def _span(letter: str, low: float, high: float) -> str:
    return f"{letter} {round(low, 3) + 0.0:.3f} to {round(high, 3) + 0.0:.3f}"
