"""The few poses of a toolpath that reach furthest, however it is turned."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..toolpath import Floats, Toolpath

TOLERANCE_MM = 0.005
"""A turned job may reach this much beyond its hull, which the axes' own margin allows for."""
SYSTEM, POSE, APPROACH = 0, slice(1, 7), slice(7, 13)
"""The columns of a hull: the number of the row's work system or 0, the pose, and the pose that is
demanded instead if the job is placed."""


class Hull:
    """Takes a toolpath a batch at a time, and keeps the corners of each work system's share."""

    def __init__(self, path: Toolpath) -> None:
        self._path = path
        self._groups = [
            (words.get("work_system", 0), tuple(words.get("approach", ()))) for words in path.words
        ]
        self._distinct = list(dict.fromkeys(self._groups))
        numbers = {group: number for number, group in enumerate(self._distinct)}
        self._group_of = np.array([numbers[group] for group in self._groups], np.intp)
        self._kept: list[Floats] = []

    def add(self, rows: NDArray[np.intp], poses: Floats, joints: Floats) -> None:
        groups = self._group_of[self._path.word_index[rows]]
        edges = [0, *(np.flatnonzero(np.diff(groups)) + 1).tolist(), len(groups)]
        for first, last in pairwise(edges):
            system, approach = self._distinct[groups[first]]
            kept = poses[first:last][_outermost(joints[first:last])]
            instead = np.broadcast_to(approach, kept.shape) if approach else kept
            self._kept.append(np.column_stack([np.full(len(kept), system), kept, instead]))

    def array(self) -> Floats:
        return np.vstack(self._kept)


def _outermost(joints: Floats) -> list[int]:
    """X turns with Y, and U with V. The others only have their two ends."""
    ends = {*joints.argmin(axis=0).tolist(), *joints.argmax(axis=0).tolist()}
    for column in (0, 3):
        ends.update(corners(joints[:, column], joints[:, column + 1]))
    return sorted(ends)


def corners(x: Floats, y: Floats) -> list[int]:
    """The indexes of the convex hull's corners, by quickhull."""
    longer = x if np.ptp(x) >= np.ptp(y) else y
    low, high = int(longer.argmin()), int(longer.argmax())
    found, every = [low, high], np.arange(len(x))
    sides = [(low, high, every), (high, low, every)] if longer[low] < longer[high] else []
    while sides:
        start, end, among = sides.pop()
        dx, dy = x[end] - x[start], y[end] - y[start]
        outside = ((x[among] - x[start]) * dy - (y[among] - y[start]) * dx) / np.hypot(dx, dy)
        if outside[far := outside.argmax()] > TOLERANCE_MM:
            found.append(corner := int(among[far]))
            among = among[outside > 0]
            sides += [(start, corner, among), (corner, end, among)]
    return found
