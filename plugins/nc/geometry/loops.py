"""Takes the loops out of an offset path, and refuses those that hide a feature.

The path is followed from its start. Where it crosses a later piece into that piece's forbidden
side, it goes on along the later one. What was passed over must be no more than one inside corner.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from functools import cached_property

import numpy as np

from .crossings import Tangled, find_crossings
from .curves import Floats
from .offset import Contour, Misfit, Pieces

ROUNDING_MM = 0.002
"""Roughness of a contour that comes from its rounded numbers, and is no feature."""
BRIDGE_MM = 0.001
OVERCUT_MM = 0.005
_CORNER_RAD = 0.6
_LIP_RAD = 0.35
_CHORD_MM = 0.0002
MAX_SELF_CROSSINGS = 2000
_TANGLED = "the contour lies over itself too often to be checked"
_TOO_SMALL = "this slot, step or inside radius is too small"


def remove_loops(contour: Contour, pieces: Pieces) -> tuple[Pieces, list[tuple[int, int]]]:
    """The pieces that the wire follows, and the pairs of rows where the contour overruns itself."""
    if not len(pieces.slots):
        return pieces, []
    walk = _Walk(contour, pieces)
    overruns = walk.overruns()
    if not walk.places and not walk.breaks:
        return pieces, overruns
    troubled = np.concatenate([walk.crossings.earlier.astype(np.intp), walk.breaks])
    for run in np.unique(walk.runs[troubled.astype(np.intp)]).tolist():
        walk.follow(int(walk.runs.searchsorted(run)), int(walk.runs.searchsorted(run, "right")) - 1)
    kept = walk.kept
    return Pieces(pieces.curves[kept], pieces.slots[kept], pieces.broken[kept]), overruns


class _Walk:
    def __init__(self, contour: Contour, pieces: Pieces) -> None:
        self.contour, self.pieces, self.curves = contour, pieces, pieces.curves
        self.runs = contour.runs[pieces.slots // 2]
        try:
            self.crossings = find_crossings(pieces.curves, self.runs, pieces.broken)
        except Tangled:
            raise Misfit(self._row(0), _TANGLED) from None
        sides = contour.offsets[pieces.slots[self.crossings.later.astype(np.intp)] // 2]
        self.entering = np.flatnonzero(self.crossings.turns.imag * sides > 0)
        self.places: list[float] = self.crossings.earlier[self.entering].tolist()
        self.breaks: list[int] = np.flatnonzero(pieces.broken).tolist()
        self.kept = np.ones(len(self.runs), bool)
        self.rows = 0, 0
        self.self_crossings = 0

    @cached_property
    def stations(self) -> Floats:
        """The distance along the contour to each row's start."""
        return np.concatenate([[0], np.cumsum(self.contour.curves.lengths())])

    def _row(self, piece: int) -> int:
        return int(self.pieces.slots[piece]) // 2

    def overruns(self) -> list[tuple[int, int]]:
        """Where a run starts too near to a wall that it crosses: its first row, and the wall's."""
        later = self.crossings.later.astype(np.intp)
        firsts, rows = self.runs.searchsorted(self.runs[later]), self.pieces.slots[later] // 2
        starts, walls = self.curves.start[firsts], self.contour.curves[rows]
        away = np.abs(walls.nearest(starts) - starts)
        close = away < np.abs(self.contour.offsets[rows]) - OVERCUT_MM
        pairs = dict(zip(firsts[close].tolist(), rows[close].tolist(), strict=True))
        return [(self._row(first), row) for first, row in pairs.items()]

    def follow(self, first: int, last: int) -> None:
        """Walks one run. The pieces that would trim it near either end lie beyond that end."""
        self.rows = self._row(first), self._row(last) + 1
        # A closed contour meets itself where it began, which does not count.
        self.self_crossings -= 2
        begins, ends = self.stations[list(self.rows)]
        place, bridged_at = float(self._clear_start(first, first, last)), -np.inf
        index = bisect_left(self.places, place)
        while True:
            ahead = bisect_left(self.breaks, int(place))
            stop = min(self.breaks[ahead], last) if ahead < len(self.breaks) else last
            if index < len(self.places) and self.places[index] < stop + 1:
                later = self._cut_across(int(self.entering[index]), place)
                place = place if later is None else later
                index = index + 1 if later is None else bisect_right(self.places, later + 1e-9)
                continue
            row = self._row(stop)
            reach, station = abs(self.contour.offsets[row]), self.stations[row + 1]
            if stop < last and station - bridged_at > reach and self._gap_mm(stop) < BRIDGE_MM:
                place, bridged_at = stop + 1.0, station
            elif stop == last or ends - station <= reach:
                self._clear_end(stop, first, last)
                return
            elif station - begins <= reach:
                place = float(self._clear_start(stop + 1, first, last))
            else:
                raise Misfit(row + 1, _TOO_SMALL)
            index = bisect_left(self.places, place)

    def _gap_mm(self, piece: int) -> float:
        skipped = self.stations[self._row(piece + 1)] - self.stations[self._row(piece) + 1]
        return float(max(abs(self.curves.start[piece + 1] - self.curves.end[piece]), skipped))

    def _clear_start(self, earliest: int, first: int, last: int) -> int:
        for piece in range(earliest, last + 1):
            row = self._row(piece)
            if self.stations[row] - self.stations[self.rows[0]] > abs(self.contour.offsets[row]):
                break
            if self._clear(self.curves.start[piece], row, row):
                self.kept[first:piece] = False
                return piece
        raise Misfit(self.rows[0], _TOO_SMALL)

    def _clear_end(self, latest: int, first: int, last: int) -> None:
        for piece in range(latest, first - 1, -1):
            row = self._row(piece)
            ends = int(self.pieces.slots[piece] + 1) // 2
            if self.stations[self.rows[1]] - self.stations[ends] > 2 * abs(
                self.contour.offsets[row]
            ):
                break
            if self.kept[piece] and self._clear(self.curves.end[piece], row, ends):
                self.kept[piece + 1 : last + 1] = False
                return
        raise Misfit(self.rows[1] - 1, _TOO_SMALL)

    def _clear(self, point: complex, row: int, corner: int) -> bool:
        """Whether a point keeps the offset from the contour on either side of a corner."""
        reach = np.abs(self.contour.offsets[[row - 1, row]]).min()
        low, high = self.stations.searchsorted(
            self.stations[corner] + np.array([-4, 4]) * (reach + BRIDGE_MM)
        )
        near = self.contour.curves[max(low - 1, self.rows[0]) : min(high, self.rows[1])]
        return bool(np.abs(near.nearest(point) - point).min() >= reach - ROUNDING_MM)

    def _cut_across(self, crossing: int, place: float) -> float | None:
        """Leaves out the loop at a crossing and gives the place after it, if it is a loop."""
        found, curves = self.crossings, self.curves
        earlier, later = float(found.earlier[crossing]), float(found.later[crossing])
        a, b, point = int(earlier), int(later), complex(found.points[crossing])
        slots = int(self.pieces.slots[a]), int(self.pieces.slots[b])
        low, high = slots[0] // 2, (slots[1] - 1) // 2
        reach = abs(self.contour.offsets[high])
        if not self._is_roughness(slots, point, reach):
            if self._meets_itself(low, high, point, reach):
                self.self_crossings += 1
                if self.self_crossings > MAX_SELF_CROSSINGS:
                    raise Misfit(low, _TANGLED)
                return None
            lips = all(slot % 2 == 0 and self._is_lip(slot // 2) for slot in slots)
            if lips or not self._is_one_corner(low, high, point):
                inside = self.breaks[bisect_left(self.breaks, a) :][:1]
                row = min(self._row(inside[0]) + 1, high) if inside and inside[0] < b else low
                raise Misfit(row, _TOO_SMALL, high if row == low else low)
        done = max(place - a, 0.0)
        curves.sweep[a] *= (earlier - a - done) / (1 - done)
        curves.sweep[b] *= 1 - (later - b)
        curves.end[a] = curves.start[b] = point
        self.kept[a + 1 : b] = False
        return later

    def _is_roughness(self, slots: tuple[int, int], point: complex, reach: float) -> bool:
        first, last = (slots[0] + 1) // 2, slots[1] // 2
        if self.stations[last] - self.stations[first] > 2 * reach:
            return False
        corners = self.contour.curves.start[first : last + 1]
        return bool(np.abs(corners - point).max() <= reach + ROUNDING_MM)

    def _feet(self, low: int, high: int, point: complex) -> list[float]:
        """The stations at which the wire, standing at `point`, touches two rows."""
        parts = np.clip(self.contour.curves[[low, high]].fractions(point), 0, 1)
        rows = np.array([low, high])
        return list(self.stations[rows] * (1 - parts) + self.stations[rows + 1] * parts)

    def _stretch(self, begins: float, ends: float) -> Floats:
        """The contour between two stations, as a polyline."""
        low = min(int(self.stations.searchsorted(begins, "right")) - 1, len(self.stations) - 2)
        high = max(int(self.stations.searchsorted(ends)), low + 1)
        rows, edges = self.contour.curves[low:high], self.stations[low : high + 1]
        head, tail = (np.clip((at - edges[:-1]) / np.diff(edges), 0, 1) for at in (begins, ends))
        return rows.between(head, tail).outline(_CHORD_MM)

    def _meets_itself(self, low: int, high: int, point: complex, reach: float) -> bool:
        """The programmed contour closes or crosses here, so its offset must too."""
        from shapely import LineString

        feet, runs = self._feet(low, high, point), self.contour.runs
        window = min(20 * reach, (feet[1] - feet[0]) / 3)
        begins = self.stations[runs.searchsorted(runs[low]) + 1]
        ends = self.stations[runs.searchsorted(runs[low], "right")]
        one, other = (
            LineString(self._stretch(max(foot - window, begins), min(foot + window, ends)))
            for foot in feet
        )
        return bool(window > reach / 2 and one.distance(other) <= ROUNDING_MM)

    def _is_lip(self, row: int) -> bool:
        """A real outside corner before a row. A wire that rests on two is too thick to enter."""
        at, span = self.stations[row], 10 * ROUNDING_MM
        before, after = (
            self._stretch(low, high) @ [1, 1j]
            for low, high in ((max(at - span, 0), at), (at, min(at + span, self.stations[-1])))
        )
        return bool(abs(np.angle((after[-1] - after[0]) / (before[-1] - before[0]))) > _LIP_RAD)

    def _is_one_corner(self, low: int, high: int, point: complex) -> bool:
        from shapely import LineString

        stretch = LineString(self._stretch(*self._feet(low, high, point)))
        corners = np.array(stretch.simplify(ROUNDING_MM, preserve_topology=False).coords) @ [1, 1j]
        sides, offset = np.diff(corners), self.contour.offsets[high]
        inward = np.angle(sides[1:] * sides[:-1].conj()) * np.sign(offset)
        room = (np.abs(sides[1:]) + np.abs(sides[:-1])) / 2
        return int(np.sum((inward > _CORNER_RAD) | (inward * abs(offset) > room))) <= 1
