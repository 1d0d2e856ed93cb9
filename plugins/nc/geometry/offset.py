"""Moves one face's contour sideways, and joins up the pieces at each corner."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .curves import Curves, Flags, Floats, Indices, Points, batches, meetings

FLAT_MM = 2e-5
"""An outside corner between lines gets no arc if its mitre stands out less than this."""
TANGENT_MM = 1e-3
"""Where an arc joins with its offset ends this close, the joint counts as tangent."""
RADIUS_SLACK_MM = 0.0012
"""A radius that was meant to equal the offset may fall this short of it by rounding."""
_CUSP_RAD = 2e-3
_SHARPEST_MITRE_RAD = 3.1


class Misfit(Exception):
    """The offset does not fit at a row of the contour."""

    def __init__(self, row: int, problem: str, other: int | None = None) -> None:
        super().__init__(problem)
        self.row, self.problem, self.other = row, problem, other


@dataclass
class Contour:
    """The programmed curves that get an offset. The first of each run is its lead-in."""

    curves: Curves
    offsets: Floats
    """At each curve's end; positive to the left of travel."""
    runs: NDArray[np.int32]


@dataclass
class Pieces:
    """The offset path. Slot 2n is the arc round the corner before row n, and 2n + 1 is row n."""

    curves: Curves
    slots: Indices
    broken: Flags
    """The next piece of the run does not start where this one ends."""


def offset_pieces(contour: Contour, leads: Flags, mitre: bool) -> Pieces:
    """Every row but the lead-ins, trimmed at each corner where its neighbour allows that."""
    count = len(leads)
    starts, ends = np.zeros((2, count), complex)
    heads, tails, rolls = np.zeros((3, count))
    gaps = np.zeros(count, bool)
    for rows in batches(count):
        part = contour.curves[rows]
        before = contour.offsets[np.arange(rows.start, rows.stop) - 1]
        _check_radii(part, before, contour.offsets[rows], leads[rows], rows.start)
        starts[rows] = part.start + 1j * before * part.tangents(part.start)
        ends[rows] = part.end + 1j * contour.offsets[rows] * part.tangents(part.end)
    joints = np.flatnonzero(~leads[:-1] & ~leads[1:])
    for batch in batches(len(joints)):
        a = joints[batch]
        points, tail, head, rolls[a + 1], met = _corners(contour, a, ends[a], starts[a + 1], mitre)
        gaps[a] = ~met & (rolls[a + 1] == 0)
        a = a[met]
        ends[a] = starts[a + 1] = points[met]
        tails[a], heads[a + 1] = tail[met], head[met]
    left = 1 - heads - tails
    del heads, tails, joints
    return _interleave(contour.curves, starts, ends, left, rolls, ~leads & (left > -1e-9), gaps)


def _check_radii(part: Curves, before: Floats, after: Floats, leads: Flags, first: int) -> None:
    arcs = np.flatnonzero((part.sweep != 0) & ~leads)
    inward = np.sign(part.sweep[arcs])
    radii = part[arcs].radii()
    small = radii + RADIUS_SLACK_MM < np.maximum(before[arcs] * inward, after[arcs] * inward)
    if small.any():
        problem = f"the inside radius of {radii[small.argmax()]:.4g} mm is too small"
        raise Misfit(first + int(arcs[small.argmax()]), problem)


def _corners(
    contour: Contour, rows: Indices, ends: Points, starts: Points, mitre: bool
) -> tuple[Points, Floats, Floats, Floats, Flags]:
    """After each row: the meeting point, what it takes off either side, the arc, and if met."""
    a, b, offsets = contour.curves[rows], contour.curves[rows + 1], contour.offsets[rows]
    arriving = a.tangents(a.end)
    turns = _turns(a, b, np.angle(b.tangents(b.start) * arriving.conj()), offsets)
    straight, outside = (a.sweep == 0) & (b.sweep == 0), turns * offsets < 0
    smooth = np.where(
        straight,
        np.abs(offsets) * turns**2 < 8 * FLAT_MM,
        np.abs(offsets * turns) < TANGENT_MM,
    ) & ((np.abs(turns) < 1) | (offsets == 0))
    limit = np.where(straight, 1.5707, 1.2)
    points = ends - arriving * offsets * np.tan(np.clip(turns / 2, -limit, limit))
    rolling = outside & ~smooth & (not mitre)
    if len(curved := np.flatnonzero(~straight & ~smooth & ~rolling)):
        one, other = meetings(a[curved], ends[curved], b[curved], starts[curved])
        nearer = np.abs(other - points[curved]) < np.abs(one - points[curved])
        points[curved] = np.where(nearer, other, one)
    if mitre:
        open_ = outside & (np.isnan(points) | (straight & (np.abs(turns) > _SHARPEST_MITRE_RAD)))
        if open_.any():
            raise Misfit(int(rows[open_.argmax()]) + 1, "the corner is too sharp to be mitred")
    tail, head = 1 - a.fractions(points, 1.0), b.fractions(points, 0.0)
    # An arc as small as the offset shrinks to a point, which has no angle.
    tail[smooth & (a.sweep != 0) & (np.abs(ends - a.centre) < 2 * TANGENT_MM)] = 0
    head[smooth & (b.sweep != 0) & (np.abs(starts - b.centre) < 2 * TANGENT_MM)] = 0
    met = ~rolling & (tail <= 1 + 1e-9) & (head <= 1 + 1e-9)
    met &= smooth | outside | ((tail >= -1e-9) & (head >= -1e-9))
    return points, tail, head, np.where(rolling, turns, 0.0), met


def _turns(a: Curves, b: Curves, turns: Floats, offsets: Floats) -> Floats:
    """Where the path doubles back, its curvature tells left from right; or else it is a tip."""
    if len(back := np.flatnonzero(np.abs(turns) > np.pi - _CUSP_RAD)):
        bend = sum(side[back].sweep / side[back].lengths() for side in (a, b))
        way = np.where(np.abs(turns[back]) > np.pi - 1e-9, -offsets[back], turns[back])
        way = np.sign(np.where(np.abs(bend) > 1e-6, -bend, way))
        turns[back] = way * (turns[back] * way % (2 * np.pi))
    return turns


def _interleave(
    rows: Curves,
    starts: Points,
    ends: Points,
    left: Floats,
    rolls: Floats,
    kept: Flags,
    gaps: Flags,
) -> Pieces:
    slots = np.flatnonzero(np.column_stack([rolls != 0, kept]))
    count = len(slots)
    start, end, centre = np.empty((3, count), complex)
    pieces = Curves(start, end, centre, np.empty(count))
    broken = np.empty(count, bool)
    lost = np.append((left <= -1e-9), False)
    for batch in batches(count):
        row, body = slots[batch] // 2, slots[batch] % 2 == 1
        pieces.start[batch] = np.where(body, starts[row], ends[row - 1])
        pieces.end[batch] = np.where(body, ends[row], starts[row])
        pieces.centre[batch] = np.where(body, rows.centre[row], rows.start[row])
        sweeps = np.where(body, rows.sweep[row] * np.maximum(left[row], 0), rolls[row])
        sweeps[np.abs(pieces.start[batch] - pieces.centre[batch]) < 2 * TANGENT_MM] = 0
        pieces.sweep[batch] = sweeps
        rolled = rolls[np.minimum(row + 1, len(rolls) - 1)] != 0
        broken[batch] = np.where(body, gaps[row] | (lost[row + 1] & ~rolled), lost[row])
    return Pieces(pieces, slots, broken)
