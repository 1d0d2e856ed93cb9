"""What turning does to a toolpath: how far the tool then travels, and where it may not happen."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..motion import Kind, Toolpath

Floats = NDArray[np.float64]

KERF_MM = 0.2
"""A tool nearer than this to a cut is taken to be in it."""
_PARTS = 16
_CHUNK_ROWS = 4096
_AT_MM = 0.005


def turns(path: Toolpath) -> NDArray[np.bool_]:
    turning: NDArray[np.bool_] = np.diff(path.poses[:, 5]) != 0
    return turning


def travel_in_stock(path: Toolpath, rows: NDArray[np.intp], centre: complex) -> Floats:
    """The tool's travel over stock that turns about `centre`, on the face where it is longer."""
    lengths = np.zeros(len(rows))
    for first in range(0, len(rows), _CHUNK_ROWS):
        chunk = rows[first : first + _CHUNK_ROWS]
        before, faces = path.at(chunk, 0.0), np.zeros((len(chunk), 2))
        for part in range(1, _PARTS + 1):
            after = path.at(chunk, part / _PARTS)
            step, middle = after - before, (after + before) / 2
            arm = middle[:, [0, 3]] + 1j * middle[:, [1, 4]] - centre
            # Seen from the stock, the tool is at arm * exp(-i c).
            flat = step[:, [0, 3]] + 1j * step[:, [1, 4]] - 1j * arm * np.radians(step[:, 5:])
            faces += np.hypot(np.abs(flat), step[:, 2:3])
            before = after
        lengths[first : first + _CHUNK_ROWS] = faces.max(axis=1)
    return lengths


def first_index_in_stock(path: Toolpath) -> int | None:
    """The first row that turns without cutting while the tool stands in what it has just cut.

    The tool is out of a cut at the place where it went in, once it has moved clear of the whole
    cut, and while the wire is off.
    """
    idle = np.array([not words.get("discharge", True) for words in path.words])[path.word_index]
    actions = [words.get("action", {}) for words in path.words]
    off = np.array([action.get("name") == "unthread" for action in actions])[path.word_index]
    implied = np.array([action.get("implied", False) for action in actions])[path.word_index]
    # A reader takes the wire off before any rapid. Before a bare index, that is nobody's wish.
    off[:-1] &= ~implied[:-1] | np.diff(path.poses[1:, :2], axis=0).any(axis=1)
    cuts = np.isin(path.kinds, (Kind.CUT, Kind.LEAD)) & ~idle
    indexes = turns(path) & ~cuts
    since = 0
    for row in np.flatnonzero(indexes | off).tolist():
        cut = since + np.flatnonzero(cuts[since:row])
        if indexes[row] and len(cut) and _in_cut(path, cut, path.poses[row]):
            return int(row)
        since = row
    return None


def _in_cut(path: Toolpath, rows: NDArray[np.intp], pose: Floats) -> bool:
    entries = path.poses[rows[np.diff(rows, prepend=-2) > 1]]
    # A cut that goes on from where another stopped has no entry of its own.
    ends = path.poses[np.append(rows[:-1][np.diff(rows) > 1], rows[-1]) + 1]
    fresh = np.append(True, np.abs(entries[1:] - ends[:-1]).max(axis=1) > _AT_MM)
    if (np.abs(entries[fresh] - pose)[:, [0, 1, 2, 5]].max(axis=1) < _AT_MM).any():
        return False
    parts = _PARTS if path.arcs[rows, 2].any() else 1
    start = path.poses[rows, :3] - pose[:3]
    for part in range(1, parts + 1):
        end = path.at(rows, part / parts)[:, :3] - pose[:3]
        step = end - start
        along = -(start * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-18)
        nearest = start + step * along.clip(0, 1)[:, None]
        # Behind the entry is open air, however near it is.
        if ((np.linalg.norm(nearest, axis=1) < KERF_MM) & (along >= -1e-9)).any():
            return True
        start = end
    return False
