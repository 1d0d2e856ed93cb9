"""Follows a smooth curve with pairs of tangent arcs, so that its offset is smooth too."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

TOLERANCE_MM = 0.0002
_MAX_HALVINGS = 16
_CHECKS = (0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9)
_STEP = 1e-5
_STRAIGHT_RAD = 1e-5


class Piece(NamedTuple):
    """A line, or an arc of at most half a circle."""

    start: complex
    end: complex
    sweep: float = 0.0

    def distance(self, point: complex) -> float:
        """From its endless line or circle."""
        chord = self.end - self.start
        if not chord:
            return abs(point - self.start)
        seen = (point - self.start) / chord * abs(chord) * cmath.exp(0.5j * self.sweep)
        bend = 2 * math.sin(self.sweep / 2) / abs(chord)
        return abs(bend * abs(seen) ** 2 - 2 * seen.imag) / (1 + abs(1j - bend * seen))


def fit(
    curve: Callable[[float], complex], low: float, high: float, depth: int = 0
) -> Iterator[Piece]:
    span, start, end = high - low, curve(low), curve(high)
    samples = [curve(low + span * part) for part in _CHECKS]
    chord = end - start
    if depth == _MAX_HALVINGS or all(abs(p - start) < TOLERANCE_MM for p in (*samples, end)):
        yield Piece(start, end)
        return
    leaving, arriving = curve(low + span * _STEP) - start, end - curve(high - span * _STEP)
    if chord:
        first, last = (cmath.phase(way / chord) if way else 0.0 for way in (leaving, arriving))
        pieces = _biarc(start, end, first, last)
        if max(abs(first), abs(last)) < 0.8 and all(
            pieces[-1 if ((p - start) / chord).real > 0.5 else 0].distance(p) < TOLERANCE_MM
            for p in samples
        ):
            yield from pieces
            return
    yield from fit(curve, low, low + span / 2, depth + 1)
    yield from fit(curve, low + span / 2, high, depth + 1)


def _biarc(start: complex, end: complex, first: float, last: float) -> list[Piece]:
    """`first` and `last` are the directions at the ends, seen from the chord."""
    if max(abs(first), abs(last)) < _STRAIGHT_RAD:
        return [Piece(start, end)]
    rise = (first - last) / 4
    joint = (start + end) / 2 + 0.5j * (end - start) * math.tan(rise)
    return [Piece(start, joint, 2 * (rise - first)), Piece(joint, end, 2 * (last + rise))]
