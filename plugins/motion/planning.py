"""Speed limits along a toolpath, worked out before the job, and good in both directions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .axis import Axis
from .kinematics import Kinematics
from .toolpath import C, Floats, Kind, Toolpath
from .travel import AXES

FED, RAPID, IDLE_FEED, ACTION = range(4)
"""Modes: fed by the process, a rapid, fed with the process off, and no move at all."""
_CHUNK_ROWS = 32_768
_STEP = 1e-4
_TINY = 1e-12
# Axes whose speeds trade off as an arc turns, so that each may have to take the whole.
_GROUPS = ("xy", "uv", "z", "c")


@dataclass(frozen=True)
class Plan:
    stations: Floats
    """Distance along the path at each pose."""
    limits: Floats
    """Per row: top speed, acceleration, and the squared speeds allowed at its start and end."""


def plan(
    path: Toolpath, lengths: Floats, kinematics: Kinematics, axes: list[Axis], step_mm_s: float
) -> Plan:
    """`step_mm_s` is the sudden change of speed that an axis may take at a corner."""
    rows = np.flatnonzero(path.kinds != Kind.ACTION)
    limits = np.zeros((len(path), 4))
    corner = np.empty(len(rows) + 1)
    heading = np.zeros((1, len(AXES)))
    for first in range(0, len(rows), _CHUNK_ROWS):
        chunk = rows[first : first + _CHUNK_ROWS]
        entry, middle, leaving = (
            _rates(path, kinematics, chunk, lengths[chunk], part) for part in (0, 0.5, 1 - _STEP)
        )
        limits[chunk, :2] = _row_limits(path, chunk, lengths[chunk], (entry, middle, leaving), axes)
        turn = np.abs(entry - np.vstack([heading, leaving[:-1]])).max(axis=1)
        corner[first : first + len(chunk)] = step_mm_s / np.maximum(turn, _TINY)
        heading = leaving[-1:]
    speed, acceleration = limits[rows, 0], limits[rows, 1]
    corner[-1] = step_mm_s
    # The path halts at an action, and wherever feeding gives way to a rapid or the reverse.
    halts = np.flatnonzero((np.diff(rows) > 1) | (np.diff(modes(path)[rows]) != 0)) + 1
    corner[halts] = np.minimum(corner[halts], step_mm_s)
    corner[1:] = np.minimum(corner[1:], speed)
    corner[:-1] = np.minimum(corner[:-1], speed)
    # v^2 may change by 2 a s, so each joint takes the least over all others of v^2 + |2 a s|.
    gain = np.concatenate([[0], np.cumsum(2 * acceleration * lengths[rows])])
    from_behind = np.minimum.accumulate(corner**2 - gain) + gain
    from_ahead = np.minimum.accumulate((corner**2 + gain)[::-1])[::-1] - gain
    squared = np.maximum(np.minimum(from_behind, from_ahead), _TINY)
    limits[rows, 2], limits[rows, 3] = squared[:-1], squared[1:]
    return Plan(np.concatenate([[0], np.cumsum(lengths)]), limits)


def modes(path: Toolpath) -> NDArray[np.int8]:
    idle = np.array([not words.get("discharge", True) for words in path.words], dtype=bool)
    choices = [path.kinds == Kind.ACTION, path.kinds == Kind.RAPID, idle[path.word_index]]
    return np.select(choices, [ACTION, RAPID, IDLE_FEED], FED).astype(np.int8)


def legs_of(path: Toolpath) -> NDArray[np.intp]:
    """Per leg, its first row, its mode and whether it turns C; one more row ends the last."""
    mode = modes(path)
    first = np.flatnonzero((np.diff(mode, prepend=-1) != 0) | (mode == ACTION))
    turns = np.logical_or.reduceat(np.diff(path.poses[:, C]) != 0, first)
    return np.vstack([np.column_stack([first, mode[first], turns]), [len(path), ACTION, 0]])


def _rates(
    path: Toolpath, kinematics: Kinematics, rows: NDArray[np.intp], lengths: Floats, part: float
) -> Floats:
    """Each axis's travel per millimetre of path."""
    here, there = (kinematics.joints_of(path.at(rows, part + step)) for step in (0, _STEP))
    return (there - here) / (_STEP * lengths[:, None])


def _row_limits(
    path: Toolpath,
    rows: NDArray[np.intp],
    lengths: Floats,
    rates: tuple[Floats, ...],
    axes: list[Axis],
) -> Floats:
    slowness, heaviness = np.full((2, len(rows)), 1e-4)
    curvature = np.abs(path.arcs[rows][:, [2, 5]]).max(axis=1) / lengths
    curved = np.flatnonzero(curvature)
    squares = [rate * rate for rate in rates]
    for axis in axes:
        if axis.letter in AXES:
            group = next(group for group in _GROUPS if axis.letter in group)
            own, shared = AXES.index(axis.letter), [AXES.index(letter) for letter in group]
            rate = np.max([np.abs(rate[:, own]) for rate in rates], axis=0)
            sums = [s[:, shared[0]] + s[:, shared[-1]] * (len(shared) > 1) for s in squares]
            whole = np.sqrt(np.max(sums, axis=0))
            rate[curved] = whole[curved]
            # A work system may turn the job after it is planned, and lay any move along one axis.
            fastest = max(other.max_speed for other in axes if other.letter in group)
            slowness = np.maximum(slowness, np.maximum(rate / axis.max_speed, whole / fastest))
            heaviness = np.maximum(heaviness, rate / axis.acceleration)
    # On an arc, turning and speeding up share the acceleration at right angles.
    acceleration = np.where(curvature > 0, np.sqrt(0.5), 1.0) / heaviness
    turning = np.sqrt(acceleration / np.maximum(curvature, _TINY))
    return np.column_stack([np.minimum(1 / slowness, turning), acceleration])
