"""Measures a freed piece, and the hole that it leaves, from points on their walls."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .pieces import Piece
from .sheet import Sheet

Points = NDArray[np.complex128]
_WAYS = 1, 1j, -1, -1j
FITS_SHARE = 0.7
"""A shape is named when this share of the wall follows it. Corners and the lead-in do not."""


class Figure(NamedTuple):
    shape: str
    centre: complex
    size: complex
    angle: float

    def figures(self) -> dict[str, Any]:
        return {
            "x_mm": round(self.centre.real, 4) + 0.0,
            "y_mm": round(self.centre.imag, 4) + 0.0,
            "size_mm": [round(self.size.real, 4), round(self.size.imag, 4)],
            "angle_deg": round(math.degrees(self.angle), 3) + 0.0,
        }


def measure_piece(piece: Piece, sheet: Sheet, radius_mm: float) -> dict[str, Any]:
    """Rectangles and circles are fitted to their walls. Any other shape gets its tightest box."""
    import shapely

    def within(area: Any, walls: Any) -> Any:
        return walls[shapely.contains_xy(area, walls)]

    outline = piece.outline
    # Closing the slit that leads in from a start hole leaves the piece's outer wall.
    filled = shapely.Polygon(outline.buffer(1.2 * radius_mm).exterior).buffer(-1.2 * radius_mm)
    rim = filled.difference(filled.buffer(-1.2 * radius_mm)).intersection(outline)
    cut = within(rim, piece.sheet.walls())
    # Where the stock's own edge bounds the piece there is no cut wall.
    edge = shapely.get_coordinates(outline.exterior.segmentize(sheet.cell_mm))
    uncut = edge[np.abs(sheet.uncut_at(edge[:, 0], edge[:, 1])) < 1e-6]
    points = np.vstack([cut, within(filled.exterior.buffer(1e-3), uncut) if filled.area else uncut])
    box = _tightest_box(points if len(points) > 2 else edge)
    tolerance_mm = radius_mm / 10
    own = _fit(points @ (1, 1j), box, tolerance_mm) or box
    found = {"fate": piece.fate, "shape": own.shape, **own.figures()}
    round_it = filled.buffer(3.5 * radius_mm).difference(filled.buffer(radius_mm))
    if hole := _fit(within(round_it, sheet.walls()) @ (1, 1j), own, tolerance_mm):
        found["hole"] = hole.figures()
    return found


def _tightest_box(points: Any) -> Figure:
    import shapely

    corners = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(points)))
    first, second, *_ = (corners @ (1, 1j)).tolist()
    angle = math.remainder(cmath.phase(second - first), math.pi / 2)
    turn = cmath.rect(1, angle)
    level = points @ (1, 1j) / turn
    low, high = (complex(end(level.real), end(level.imag)) for end in (np.min, np.max))
    return Figure("other", (low + high) / 2 * turn, high - low, angle)


def _fit(points: Points, guess: Figure, tolerance_mm: float) -> Figure | None:
    """The rectangle or the circle that the points follow more closely, if either does."""
    if len(points) < 16:
        return None
    fits = [fit(points, guess) for fit in (_rectangle, _circle)]
    errors_mm = [np.quantile(off_mm, FITS_SHARE, method="lower") for _, off_mm in fits]
    return fits[int(np.argmin(errors_mm))][0] if min(errors_mm) < tolerance_mm else None


def _rectangle(points: Points, guess: Figure) -> tuple[Figure, Any]:
    """Also gives each point's distance from it."""
    _, centre, size, angle = guess
    for _ in range(4):
        turn = cmath.rect(1, angle)
        faced = (points - centre) / turn / np.array(_WAYS)[:, None]
        side = (faced.real - np.array([size.real, size.imag] * 2)[:, None] / 2).argmax(axis=0)
        on_side = faced[side, np.arange(len(side))]
        if len(set(side.tolist())) < 4:
            return guess, np.full(len(points), np.inf)
        # Each side has its own distance from the centre, and all four have one tilt.
        terms = np.column_stack([*(side == index for index in range(4)), on_side.imag])
        start = [*(np.median(on_side.real[side == index]) for index in range(4)), 0.0]
        (right, back, left, front, tilt), off_mm = _trimmed(terms, on_side.real, start)
        centre += complex(right - left, back - front) / 2 * turn
        size, angle = complex(right + left, back + front), angle - math.atan(tilt)
    return Figure("rectangle", centre, size, angle), off_mm


def _circle(points: Points, guess: Figure) -> tuple[Figure, Any]:
    centre = guess.centre
    for _ in range(4):
        spokes = points - centre
        lengths, angles = np.abs(spokes), np.angle(spokes)
        terms = np.column_stack([np.ones(len(points)), np.cos(angles), np.sin(angles)])
        (radius_mm, x, y), off_mm = _trimmed(terms, lengths, [np.median(lengths), 0.0, 0.0])
        centre += complex(x, y)
    return Figure("circle", centre, 2 * radius_mm * (1 + 1j), 0.0), off_mm


def _trimmed(terms: Any, values: Any, start: Any) -> tuple[list[float], Any]:
    """Least squares that leave out the points which stand well off the rest."""
    solution = np.array(start)
    for _ in range(3):
        errors = values - terms @ solution
        kept = np.abs(errors) <= 4 * np.median(np.abs(errors))
        solution += np.linalg.lstsq(terms[kept], errors[kept], rcond=None)[0]
    return solution.tolist(), np.abs(values - terms @ solution)
