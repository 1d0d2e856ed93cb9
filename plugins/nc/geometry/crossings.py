"""Finds where a path crosses itself, by descending a tree of boxes built along it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .curves import BATCH, Curves, Flags, Floats, Indices, Points, batches, meetings

Boxes = NDArray[np.float32]
"""Least and greatest, of x, y, run and heading, for each node."""

PAIRS_PER_CURVE = 64
SPARE_PAIRS = 2_000_000
_PAD_MM = 1e-6
_LESS_THAN_HALF_A_TURN = 3.0
_GRAZING = 1e-4
_EMPTY = np.array([[[np.inf]] * 4, [[-np.inf]] * 4], np.float32)


class Tangled(Exception):
    """The path lies on itself so often that the search would take too long."""


@dataclass
class Crossings:
    """Sorted along the path. A place is a curve's index plus the fraction along it."""

    earlier: Floats
    later: Floats
    points: Points
    turns: Points
    """The later direction of travel, seen from the earlier."""


def find_crossings(curves: Curves, runs: NDArray[np.int32], broken: Flags) -> Crossings:
    """Curves of different runs never count. `broken` marks those that the next does not join."""
    levels = [_leaves(curves, runs, broken)]
    while (below := levels[-1]).shape[2] > 2:
        count = below.shape[2] // 2
        levels.append(boxes := _blank(count))
        np.minimum(below[0, :, ::2], below[0, :, 1::2], out=boxes[0, :, :count])
        np.maximum(below[1, :, ::2], below[1, :, 1::2], out=boxes[1, :, :count])
    found = [(np.empty(0), np.empty(0), np.empty(0, complex), np.empty(0, complex))]
    for first, second in _close_pairs(levels, PAIRS_PER_CURVE * len(curves) + SPARE_PAIRS):
        found.extend(_cross(curves, first, second, broken))
    earlier, later, points, turns = map(np.concatenate, zip(*found, strict=True))
    order = np.lexsort((later, earlier.round(9)))
    return Crossings(earlier[order], later[order], points[order], turns[order])


def _blank(count: int) -> Boxes:
    return np.repeat(_EMPTY, count + count % 2, axis=2)


def _leaves(curves: Curves, runs: NDArray[np.int32], broken: Flags) -> Boxes:
    boxes, heading, facing = _blank(len(curves)), 0.0, 1 + 0j
    apart = np.concatenate([[True], broken[:-1] | (runs[1:] != runs[:-1])])
    for rows in batches(len(curves)):
        part = curves[rows]
        low, high = part.bounds()
        boxes[0, :2, rows] = np.nextafter((low - _PAD_MM).astype(np.float32), -np.inf)
        boxes[1, :2, rows] = np.nextafter((high + _PAD_MM).astype(np.float32), np.inf)
        boxes[:, 2, rows] = runs[rows]
        leaving = part.tangents(part.end)
        corners = np.angle(part.tangents(part.start) * np.append(facing, leaving[:-1]).conj())
        headings = heading + np.cumsum(np.where(apart[rows], 2 * np.pi, corners) + part.sweep)
        boxes[0, 3, rows] = headings - np.maximum(part.sweep, 0)
        boxes[1, 3, rows] = headings - np.minimum(part.sweep, 0)
        heading, facing = headings[-1], leaving[-1]
    if not broken.any():
        repeats = _repeats(curves, runs)
        boxes[:, :3, repeats] = _EMPTY[:, :3]
    return boxes


def _repeats(curves: Curves, runs: NDArray[np.int32]) -> Indices:
    """Curves that an earlier lap of the same run has already covered."""
    keys = np.empty(len(curves), np.int64)
    for rows in batches(len(curves)):
        part, key = curves[rows], runs[rows].astype(np.int64)
        for values in (part.start.real, part.start.imag, part.end.real, part.end.imag, part.sweep):
            key = key * 6364136223846793005 + np.rint(values * 1e6).astype(np.int64)
        keys[rows] = key
    if np.all(np.diff(np.sort(keys))):
        return np.empty(0, np.intp)
    order = np.argsort(keys, kind="stable")
    repeats: Indices = order[1:][np.diff(keys[order]) == 0]
    return repeats


def _close_pairs(levels: list[Boxes], budget: int) -> Iterator[tuple[Indices, Indices]]:
    root: Indices = np.zeros(1, np.intp)
    stack = [(len(levels), root, root)]
    while stack:
        level, a, b = stack.pop()
        if level == 0:
            yield a[a < b], b[a < b]
            continue
        a, b = np.add.outer(2 * a, [0, 0, 1, 1]).ravel(), np.add.outer(2 * b, [0, 1, 0, 1]).ravel()
        low, high = levels[level - 1]
        # A connected stretch that turns less than half a turn cannot meet itself.
        turning = np.maximum(high[3, a], high[3, b]) - np.minimum(low[3, a], low[3, b])
        keep = (a <= b) & ((b - a > 1) | (turning > _LESS_THAN_HALF_A_TURN))
        for axis in range(3):
            a, b = a[keep], b[keep]
            keep = (low[axis, a] <= high[axis, b]) & (low[axis, b] <= high[axis, a])
        a, b = a[keep], b[keep]
        if (budget := budget - len(a)) < 0:
            raise Tangled
        stack += [(level - 1, a[n : n + BATCH], b[n : n + BATCH]) for n in range(0, len(a), BATCH)]


def _cross(
    curves: Curves, first: Indices, second: Indices, broken: Flags
) -> Iterator[tuple[Floats, Floats, Points, Points]]:
    a, b = curves[first], curves[second]
    joined = (second == first + 1) & ~broken[first]
    slack_a, slack_b = (1e-9 / np.maximum(curve.lengths(), 1e-9) for curve in (a, b))
    for points in meetings(a, a.at(0.5), b, b.at(0.5)):
        on_a, on_b = a.fractions(points), b.fractions(points)
        hit = (np.abs(on_a - 0.5) <= 0.5 + slack_a) & (np.abs(on_b - 0.5) <= 0.5 + slack_b)
        hit &= ~(joined & (np.abs(points - a.end) < 0.005))
        turns = b[hit].tangents(points[hit]) * a[hit].tangents(points[hit]).conj()
        # The two sides of a slot that is just wide enough only graze each other.
        real = (turns.real > 0) | (np.abs(turns.imag) > _GRAZING)
        hit[hit] = real
        earlier, later = (np.clip(on[hit], 0, 1 - 1e-9) for on in (on_a, on_b))
        yield first[hit] + earlier, second[hit] + later, points[hit], turns[real]
