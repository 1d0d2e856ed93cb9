"""Joins strands, in any order and direction, into closed contours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from softplc import InputError, Origin

from ..geometry.curves import Curves, Flags, Floats, Indices, Points, centres_for
from ..geometry.effort import CHORD_MM, check_chords
from .entities import Strand

OUTLINE_MM = 0.0005
_FLAT_MM = 1e-6
_SPARE_NEAR_PAIRS = 1_000_000
_NEAR_PAIRS_A_POINT = 16
_QUERY = 256


@dataclass
class Contour:
    """Closed and counter-clockwise."""

    curves: Curves
    lines: Indices


def place_of(point: complex) -> str:
    return f"({point.real:.3f}, {point.imag:.3f})".replace("-0.000", "0.000")


def _as_points(points: Points) -> np.ndarray:
    return np.asarray(shapely.points(points.real, points.imag))


def _curves(start: Points, end: Points, sweep: Floats) -> Curves:
    sweep = np.where(np.abs(end - start) * np.abs(sweep) < 8 * _FLAT_MM, 0.0, sweep)
    centre, arcs = np.zeros(len(sweep), complex), sweep != 0
    centre[arcs] = centres_for(start[arcs], end[arcs], sweep[arcs])
    return Curves(start, end, centre, sweep)


def closed_contours(strands: list[Strand], gap_mm: float, file: str) -> list[Contour]:
    return _Chainer(strands, gap_mm, file).contours()


class _Chainer:
    """Strand n has the ends 2n and 2n + 1."""

    def __init__(self, strands: list[Strand], gap_mm: float, file: str) -> None:
        self.gap_mm, self.file = gap_mm, file
        table = np.array([piece for strand in strands for piece in strand.pieces])
        self.curves = _curves(table[:, 0], table[:, 1], table[:, 2].real)
        sizes = [len(strand.pieces) for strand in strands]
        self.firsts = np.append(0, np.cumsum(sizes))
        self.owners = np.repeat(np.arange(len(strands)), sizes)
        self.lines = np.array([strand.line for strand in strands])
        check_chords(self.curves.divisions(CHORD_MM), self.lines[self.owners], file)
        self.lengths = np.add.reduceat(self.curves.lengths(), self.firsts[:-1])
        ends = self.curves.start[self.firsts[:-1]], self.curves.end[self.firsts[1:] - 1]
        self.ends = np.column_stack(ends).ravel()

    def contours(self) -> list[Contour]:
        unused = ~self._drawn_over()
        partners = self._partners(np.flatnonzero(np.repeat(unused, 2)))
        loose = [end for end, partner in partners.items() if partner < 0]
        for end in loose:
            chain = self._follow(end, partners)
            unused[np.array(chain) // 2] = False
            if self.lengths[np.array(chain) // 2].sum() > self.gap_mm:
                raise self._open(end, chain[-1] ^ 1, loose, partners)
        contours = []
        for strand in range(len(unused)):
            if unused[strand]:
                chain = self._follow(2 * strand, partners)
                unused[np.array(chain) // 2] = False
                contours.append(self._contour(chain))
        if not contours:
            raise InputError(
                Origin(self.file), "the drawing has no closed contour; check its units"
            )
        return contours

    def _near(
        self, tree: shapely.STRtree, points: Points, reach: Floats, strands: Indices
    ) -> list[list[int]]:
        found, total = [], 0
        for first in range(0, len(points), _QUERY):
            part = slice(first, first + _QUERY)
            pairs = tree.query(_as_points(points[part]), "dwithin", reach[part])
            found.append(pairs + np.array([[first], [0]]))
            if (total := total + pairs.shape[1]) > _SPARE_NEAR_PAIRS + _NEAR_PAIRS_A_POINT * first:
                raise InputError(
                    Origin(self.file, int(self.lines[strands[first]])),
                    "too many entities lie on one another; purge the duplicates",
                )
        pairs_found: list[list[int]] = np.hstack(found).tolist()
        return pairs_found

    def _drawn_over(self) -> Flags:
        """Strands that lie wholly on a longer one, or on an earlier twin."""
        pieces, points = self.curves.chords(OUTLINE_MM)
        owners, count = self.owners[pieces], len(self.lines)
        at = owners.searchsorted(np.arange(count))
        points, owners = np.insert(points, at, self.ends[::2]), np.insert(owners, at, range(count))
        lines = np.asarray(shapely.linestrings(points.real, points.imag, indices=owners))
        middles = self.curves[(self.firsts[:-1] + self.firsts[1:]) // 2].at(0.5)
        reach = np.minimum(self.lengths / 4, self.gap_mm / 2)
        rank = np.argsort(np.argsort(-self.lengths, kind="stable"))
        covered = np.zeros(count, bool)
        near = self._near(shapely.STRtree(lines), middles, reach, np.arange(count))
        for strand, other in zip(*near, strict=True):
            if rank[other] < rank[strand] and not covered[strand]:
                shapely.prepare(lines[other])
                dense = shapely.segmentize(lines[strand], self.lengths[strand] / 256)
                corners = shapely.points(shapely.get_coordinates(dense))
                covered[strand] = shapely.dwithin(lines[other], corners, reach[strand]).all()
        return covered

    def _partners(self, ends: Indices) -> dict[int, int]:
        """For each end the one that it joins, or -1. The closest pairs are joined first."""
        partners = dict.fromkeys(ends.tolist(), -1)
        for reach in (min(1e-5, self.gap_mm), self.gap_mm):
            if not len(ends := ends[[partners[end] < 0 for end in ends.tolist()]]):
                break
            points = self.ends[ends]
            tree = shapely.STRtree(_as_points(points))
            a, b = ends[np.array(self._near(tree, points, np.full(len(ends), reach), ends // 2))]
            keep = (a < b) & ((a // 2 != b // 2) | (self.lengths[a // 2] > 3 * reach))
            a, b = a[keep], b[keep]
            order = np.argsort(np.abs(self.ends[a] - self.ends[b]), kind="stable")
            for one, other in zip(a[order].tolist(), b[order].tolist(), strict=True):
                if partners[one] < 0 and partners[other] < 0:
                    partners[one], partners[other] = other, one
        return partners

    def _follow(self, end: int, partners: dict[int, int]) -> list[int]:
        """The ends by which a chain enters its strands."""
        chain = [end]
        while (end := partners[end ^ 1]) not in (-1, chain[0]):
            chain.append(end)
        return chain

    def _open(self, end: int, far: int, loose: list[int], partners: dict[int, int]) -> InputError:
        joined = np.array([one for one, partner in partners.items() if partner >= 0], np.intp)
        for one in (end, far):
            if np.any(np.abs(self.ends[joined[joined // 2 != one // 2]] - self.ends[one]) < 1e-5):
                return InputError(
                    Origin(self.file, int(self.lines[one // 2])),
                    f"three or more lines meet at {place_of(self.ends[one])}, so the contour "
                    "branches or is open; remove the stray one",
                )
        others = np.array([one for one in loose if one != end])
        gaps = np.abs(self.ends[others] - self.ends[end])
        return InputError(
            Origin(self.file, int(self.lines[end // 2])),
            f"the contour is open: it has a gap of {gaps.min():.3f} mm from "
            f"{place_of(self.ends[end])} to {place_of(self.ends[others[gaps.argmin()]])}; "
            "close it, or set 'layers' or 'gap_mm' in a YAML job",
        )

    def _contour(self, chain: list[int]) -> Contour:
        spans = [range(self.firsts[end // 2], self.firsts[end // 2 + 1]) for end in chain]
        rows = np.array(
            [n for end, span in zip(chain, spans, strict=True) for n in span[:: 1 - end % 2 * 2]]
        )
        back = np.repeat(np.array(chain) % 2 == 1, [len(span) for span in spans])
        part = self.curves[rows]
        starts, ends = np.where(back, part.end, part.start), np.where(back, part.start, part.end)
        # A gap is closed at the longer neighbour's expense, which turns it least.
        lengths = part.lengths()
        joints = np.where(lengths < np.roll(lengths, 1), starts, np.roll(ends, 1))
        curves = _curves(joints, np.roll(joints, -1), np.where(back, -part.sweep, part.sweep))
        moving = curves.moving()
        curves, lines = curves[moving], self.lines[self.owners[rows]][moving]
        chords = ((curves.start - joints[0]).conj() * (curves.end - joints[0])).imag
        bulges = curves.radii() ** 2 * (curves.sweep - np.sin(curves.sweep))
        if (chords + bulges).sum() < 0:
            return Contour(curves.reversed(), lines[::-1])
        return Contour(curves, lines)
