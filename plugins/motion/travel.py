"""Checks a program against the axes' travel, before anything moves."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from softplc import InputError, Origin, Program

from .axis import Axis
from .toolpath import Floats, Toolpath

AXES = "xyzuvc"
ANCHORED = "xyzc"
"""These start a job from where they stand. U and V are absolute: zero is upright."""
_SAMPLING_MM = 0.001
_STILL = 1e-6


def check_travel(
    program: Program,
    joints_of: Callable[[Floats], Floats],
    axes: dict[str, Axis],
    watch: Callable[[Any, Floats, Floats], None],
) -> list[list[float]]:
    """For each anchored axis, the least and the greatest start position from which it fits.

    `watch` is given each batch of rows, poses and joints, which are slow to work out twice.
    """
    path = Toolpath.of(program)
    zero = np.zeros(len(AXES))
    zero[[0, 1, 2, 5]] = path.poses[0, [0, 1, 2, 5]]
    start = joints_of(path.poses[:1]) - zero
    watch(np.zeros(1, np.intp), path.poses[:1], start)
    low, high = start, start
    too_large: dict[int, int] = {}
    off_park: dict[int, int] = {}
    least, most, park = np.array([_limits(axes.get(letter)) for letter in AXES]).T
    anchored = np.array([letter in ANCHORED for letter in AXES])
    for rows, poses in path.sampled(_SAMPLING_MM):
        joints = joints_of(poses) - zero
        watch(rows, poses, joints)
        low = np.minimum(np.minimum.accumulate(joints), low[-1])
        high = np.maximum(np.maximum.accumulate(joints), high[-1])
        outside = (low < least - park * anchored - _STILL) | (
            high > most - park * anchored + _STILL
        )
        misfit = np.where(anchored, high - low > most - least + _STILL, outside)
        for found, bad in ((too_large, misfit), (off_park, outside)):
            for column in np.flatnonzero(bad[-1]).tolist():
                found.setdefault(column, int(path.lines[rows[bad[:, column].argmax()]]))
    rooms = np.column_stack([least - low[-1], most - high[-1]])

    def needs(column: int) -> str:
        axis = axes[AXES[column]]
        return (
            f"{axis.letter.upper()} goes from {low[-1, column]:.3f} to {high[-1, column]:.3f} "
            f"{axis.unit}{' of its start' if anchored[column] else ''}, and its travel is "
            f"{axis.travel[0]:g} to {axis.travel[1]:g}"
        )

    if too_large:
        column = min(too_large, key=too_large.__getitem__)
        origin, name = Origin(program.file, too_large[column]), AXES[column].upper()
        if AXES[column] not in axes:
            raise InputError(origin, f"this machine has no {name} axis; remove the move")
        raise InputError(origin, f"{needs(column)}; the job is too large for this machine")
    for column, line in off_park.items():
        if AXES[column] in axes:
            program.warnings.append(
                f"{Origin(program.file, line)}: {needs(column)}; start with "
                f"{AXES[column].upper()} from {rooms[column, 0]:.3f} to {rooms[column, 1]:.3f}"
            )
    return (rooms[anchored] + (-_STILL, _STILL)).tolist()  # type: ignore[no-any-return]


def shortfall(
    lows: Sequence[float],
    highs: Sequence[float],
    offsets: Sequence[float | None],
    axes: dict[str, Axis],
) -> tuple[float, str]:
    """The most travel that a placed job lacks, and that in words. An offset of None is skipped."""
    worst = 0.0, ""
    for letter, low, high, offset in zip(AXES, lows, highs, offsets, strict=False):
        if offset is not None and (axis := axes.get(letter)):
            for reached, end, sign in zip((low, high), axis.travel, (-1, 1), strict=True):
                if (missing := sign * (reached + offset - end)) > max(worst[0], _STILL):
                    text = f"{letter.upper()} would reach {reached + offset:.3f}, which is "
                    worst = missing, f"{text}{missing:.3f} {axis.unit} beyond its end at {end:g}"
    return worst


def _limits(axis: Axis | None) -> tuple[float, float, float]:
    return (*axis.travel, axis.park) if axis else (0.0, 0.0, 0.0)
