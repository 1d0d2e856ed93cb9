"""Finds the pieces that the kerf has cut free."""

from __future__ import annotations

import itertools
import math
import random
from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .sheet import Sheet
from .workpiece import Workpiece

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

Point = tuple[float, float]
ENDLESS_MM2 = 1e8
"""A piece as large as this is a side of a stock that has no edges."""
OWN_PLACES = 4
"""The wire always overlaps the last few places of its own trail."""
FATES = {"dropped": 0.5, "shorted": 0.3, "pinched": 0.2}
"""The odds of what a piece does when nothing holds it. They are estimates."""


@dataclass
class Piece:
    outline: Polygon
    """As if the kerf were only as wide as the wire, so all of the piece lies within it."""
    sheet: Sheet
    """The stock when the piece was last in it."""
    fate: str


class Trail:
    """Where the wire has been with the discharge on. Metal that the trail surrounds is free."""

    def __init__(self, stock: Workpiece, radius_mm: float) -> None:
        self._stock, self._radius_mm = stock, radius_mm
        self.dropped: list[Piece] = []
        self._lines: list[list[Point]] = []
        self._start_holes: list[tuple[Point, float]] = []
        self._squares: dict[tuple[int, int], list[tuple[int, Point]]] = defaultdict(list)
        self._count, self._last, self._in_the_open = 0, (math.inf, math.inf), True

    def drill(self, at: Point, radius_mm: float) -> None:
        self._start_holes.append((at, radius_mm))

    def save(self) -> list[Any]:
        places = [place for line in self._lines for place in line]
        return [self._start_holes, places, [(p.outline.wkb, p.fate) for p in self.dropped]]

    def load(self, saved: list[Any], sheet: Sheet) -> None:
        import shapely

        self._start_holes, places, dropped = saved
        self.dropped = [Piece(shapely.from_wkb(wkb), sheet.copy(), fate) for wkb, fate in dropped]
        for place in places:
            self.extend(place)
            self._breaks_through(sheet)

    def extend(self, at: Point) -> bool:
        """Notes the place, if it is a radius from the last one."""
        step_mm = math.dist(at, self._last)
        if step_mm < self._radius_mm:
            return False
        if step_mm > 2 * self._radius_mm:
            self._lines.append([])
        self._lines[-1].append(at)
        self._last = at
        return True

    def drop(self, sheet: Sheet, chance: random.Random) -> list[str]:
        """Lets fall whatever the newest place has freed, and gives the fate of each."""
        freed = self._freed() if self._breaks_through(sheet) else []
        fates = chance.choices(list(FATES), list(FATES.values()), k=len(freed))
        self.dropped += [Piece(o, sheet.copy(), fate) for o, fate in zip(freed, fates, strict=True)]
        return fates

    def gone(self) -> Geometry | None:
        """Where the pieces that have dropped were, out to the middle of their kerfs."""
        import shapely

        if not self.dropped:
            return None
        gone = shapely.union_all([piece.outline.buffer(self._radius_mm) for piece in self.dropped])
        shapely.prepare(gone)
        return gone

    def pieces(self, sheet: Sheet, holder: str) -> list[Piece]:
        fate = "dropped" if holder == "nothing" else f"held by the {holder}"
        return self.dropped + [Piece(outline, sheet, fate) for outline in self._freed()]

    def _breaks_through(self, sheet: Sheet) -> bool:
        """The newest place is the first to meet other air. Only then can a piece come free."""
        at, radius_mm = self._last, self._radius_mm
        i, j = (math.floor(mm / 2 / radius_mm) for mm in at)
        near = itertools.product((i - 1, i, i + 1), (j - 1, j, j + 1))
        earlier = (
            (place, radius_mm)
            for square in near
            for count, place in self._squares.get(square, ())
            if count < self._count - OWN_PLACES
        )
        # The margin makes sure that the outlines, whose arcs are chords, overlap too.
        overlap_mm = 0.9 * radius_mm
        was_open = self._in_the_open
        self._in_the_open = sheet.uncut(*at) > -overlap_mm or any(
            math.dist(at, place) < size_mm + overlap_mm
            for place, size_mm in itertools.chain(earlier, self._start_holes)
        )
        self._squares[i, j].append((self._count, at))
        self._count += 1
        return self._in_the_open and not was_open

    def _freed(self) -> list[Polygon]:
        """The loose pieces that are still in place. The clamps hold that with most of the edge."""
        import shapely

        if self._stock.shape == "ring" or not self._lines:
            return []
        radius_mm = self._radius_mm
        lines = (shapely.LineString([line[0], *line]) for line in self._lines)
        air = [line.simplify(radius_mm / 20).buffer(radius_mm, quad_segs=6) for line in lines]
        air += [shapely.Point(at).buffer(size_mm) for at, size_mm in self._start_holes]
        air += [piece.outline.buffer(radius_mm) for piece in self.dropped]
        whole = self._stock.outline()
        parts = list(shapely.get_parts(whole.difference(shapely.union_all(air))))
        edge = shapely.box(*whole.bounds).exterior
        parts.sort(key=lambda part: part.intersection(edge).length)
        # What is thinner than the wire has been burnt away by the sparks on either side of it.
        return [p for p in parts[:-1] if p.area < ENDLESS_MM2 and p.buffer(-radius_mm / 2).area]
