"""Many lines and arcs at once. Points are complex numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.complex128]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

NOTHING_MM = 1e-9
BATCH = 32_768
"""Rows handled at a time, so that a long program needs little more memory than its arrays."""


def points_in(table: Floats, column: int) -> Points:
    """Two neighbouring columns of a table as points, without a copy."""
    return table[:, column : column + 2].view(np.complex128)[:, 0]


def unit(vectors: Points) -> Points:
    directions: Points = vectors / np.maximum(np.abs(vectors), 1e-300)
    return directions


def batches(count: int) -> list[slice]:
    return [slice(first, min(first + BATCH, count)) for first in range(0, count, BATCH)]


@dataclass
class Curves:
    start: Points
    end: Points
    centre: Points
    sweep: Floats
    """Radians, positive counter-clockwise; 0 for a line."""

    def __len__(self) -> int:
        return len(self.sweep)

    def __getitem__(self, which: Any) -> Curves:
        return Curves(self.start[which], self.end[which], self.centre[which], self.sweep[which])

    @classmethod
    def of_face(cls, poses: Floats, arcs: Floats, top: bool = False) -> Curves:
        """A view of one face of a toolpath's arrays."""
        column = 3 if top else 0
        points = points_in(poses, column)
        return cls(points[:-1], points[1:], points_in(arcs, column), arcs[:, column + 2])

    def moving(self) -> Flags:
        flags: Flags = (self.sweep != 0) | (np.abs(self.end - self.start) > NOTHING_MM)
        return flags

    def radii(self) -> Floats:
        radii: Floats = (np.abs(self.start - self.centre) + np.abs(self.end - self.centre)) / 2
        return radii

    def lengths(self) -> Floats:
        lengths = np.abs(self.end - self.start)
        if len(arcs := np.flatnonzero(self.sweep)):
            lengths[arcs] = self[arcs].radii() * np.abs(self.sweep[arcs])
        return lengths

    def tangents(self, points: Points) -> Points:
        """The direction of travel at a point of each."""
        along = self.end - self.start
        if len(arcs := np.flatnonzero(self.sweep)):
            along[arcs] = (points[arcs] - self.centre[arcs]) * 1j * np.sign(self.sweep[arcs])
        return unit(along)

    def at(self, fractions: Floats | float) -> Points:
        parts = np.broadcast_to(fractions, self.sweep.shape)
        points: Points = self.start + (self.end - self.start) * parts
        if len(arcs := np.flatnonzero(self.sweep)):
            arc, part = self[arcs], parts[arcs]
            arm = arc.start - arc.centre
            radius = np.abs(arm) * (1 - part) + np.abs(arc.end - arc.centre) * part
            points[arcs] = arc.centre + unit(arm) * radius * np.exp(1j * arc.sweep * part)
        return points

    def fractions(self, points: Points | complex, about: float = 0.5) -> Floats:
        """How far along each a point lies. On an arc, within half a turn of fraction `about`."""
        points = np.broadcast_to(points, self.sweep.shape)
        chord = self.end - self.start
        parts = ((points - self.start) * chord.conj()).real / np.maximum(np.abs(chord) ** 2, 1e-300)
        if len(arcs := np.flatnonzero(self.sweep)):
            arc = self[arcs]
            arm = (arc.start - arc.centre) * np.exp(1j * arc.sweep * about)
            parts[arcs] = about + np.angle((points[arcs] - arc.centre) * arm.conj()) / arc.sweep
        return np.asarray(parts)

    def between(self, head: Floats, tail: Floats) -> Curves:
        """The part of each between two fractions."""
        return Curves(self.at(head), self.at(tail), self.centre, self.sweep * (tail - head))

    def reversed(self) -> Curves:
        return Curves(self.end, self.start, self.centre, -self.sweep)[::-1]

    def scaled(self, factor: float) -> Curves:
        return Curves(self.start * factor, self.end * factor, self.centre * factor, self.sweep)

    def nearest(self, point: Points | complex) -> Points:
        return self.at(np.clip(self.fractions(point), 0, 1))

    def divisions(self, tolerance_mm: float) -> Indices:
        """How many chords each needs to stay within the tolerance."""
        bend = self.lengths() * np.abs(self.sweep)
        counts: Indices = np.maximum(np.ceil(np.sqrt(bend / (8 * tolerance_mm))), 1).astype(np.intp)
        return counts

    def chords(self, tolerance_mm: float) -> tuple[Indices, Points]:
        """The ends of chords that follow the curves, and the curve that each belongs to."""
        owners, parts = divide(self.divisions(tolerance_mm))
        return owners, self[owners].at(parts)

    def outline(self, tolerance_mm: float) -> Floats:
        """x and y of a polyline through connected curves."""
        points = np.concatenate([self.start[:1], self.chords(tolerance_mm)[1]])
        return np.column_stack([points.real, points.imag])

    def bounds(self) -> tuple[Floats, Floats]:
        """The least and greatest x and y of each, as two rows."""
        ends = np.array([[self.start.real, self.start.imag], [self.end.real, self.end.imag]])
        low, high = np.minimum(*ends), np.maximum(*ends)
        if len(arcs := np.flatnonzero(self.sweep)):
            arc = self[arcs]
            radii, begins = arc.radii(), np.angle(arc.start - arc.centre)
            for quarter, way in enumerate((1, 1j, -1, -1j)):
                turned = (quarter * np.pi / 2 - begins) * np.sign(arc.sweep) % (2 * np.pi)
                passes = turned <= np.abs(arc.sweep)
                tip, axis = (arc.centre + radii * way)[passes], quarter % 2
                side, pick = (high, np.maximum) if quarter < 2 else (low, np.minimum)
                rows = arcs[passes]
                side[axis, rows] = pick(side[axis, rows], tip.imag if axis else tip.real)
        return low, high


def divide(counts: Indices) -> tuple[Indices, Floats]:
    """Splits item i into counts[i] equal parts: each part's item, and the fraction at its end."""
    owners = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(1, len(owners) + 1) - np.repeat(np.cumsum(counts) - counts, counts)
    return owners, steps / counts[owners]


def centres_for(start: Any, end: Any, sweep: Any) -> Any:
    """The centre of the arc that joins two points with a given sweep."""
    return (start + end) / 2 + 0.5j * (end - start) / np.tan(sweep / 2)


def meetings(a: Curves, a_point: Points, b: Curves, b_point: Points) -> tuple[Points, Points]:
    """Where the endless lines or circles of `a` and `b`, moved to pass through points, meet.

    Gives NaN where they do not, and for the second meeting of two lines.
    """
    swap = (a.sweep != 0) & (b.sweep == 0)
    lines, circles = (a.sweep == 0) & (b.sweep == 0), (a.sweep != 0) & (b.sweep != 0)
    a_way, b_way = unit(a.end - a.start), unit(b.end - b.start)
    with np.errstate(all="ignore"):
        base, way = np.where(swap, b_point, a_point), np.where(swap, b_way, a_way)
        centre = np.where(swap, a.centre, b.centre)
        on_circle = np.where(swap, a_point, b_point)
        # Two circles meet on their radical axis, which then stands in for the line.
        between = b.centre - a.centre
        power = np.abs(a_point - b.centre) ** 2 - np.abs(b_point - b.centre) ** 2
        base = np.where(circles, a_point + between * power / (2 * np.abs(between) ** 2), base)
        way = np.where(circles, 1j * unit(between), way)
        ahead = ((centre - base) * way.conj()).real
        outside = np.abs(base - centre) ** 2 - np.abs(on_circle - centre) ** 2
        half_chord = np.sqrt(ahead**2 - outside)
        straight = ((b_point - a_point) * b_way.conj()).imag / (a_way * b_way.conj()).imag
        first = base + way * np.where(lines, straight, ahead - half_chord)
        second = base + way * np.where(lines, np.nan, ahead + half_chord)
    return np.where(np.isfinite(first), first, np.nan), second
