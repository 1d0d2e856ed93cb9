"""Nests a drawing's contours, orders them, and finds each one's way in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from softplc import InputError, Origin

from ..geometry.curves import Curves, Indices
from ..job import Job
from .chains import OUTLINE_MM, Contour, place_of
from .entities import MAX_CONTOURS
from .settings import Drawing

STEP_OUT_MM = 0.05
_CANDIDATES = 200
_SLACK_MM = 2 * OUTLINE_MM


@dataclass
class Visit:
    """A contour from its entry, in the direction of the first pass."""

    start: complex
    main: Contour
    tab: Contour | None
    rest: complex
    """Where the wire waits beside the tab's far end."""
    side: int
    wire_inside: bool


class Layout:
    def __init__(self, contours: list[Contour], keys: Drawing, file: str, job: Job) -> None:
        self.contours, self.keys, self.file, self.job = contours, keys, file, job
        if len(contours) > MAX_CONTOURS:
            raise InputError(
                Origin(file),
                f"there are more than the limit of {MAX_CONTOURS:,} contours; split it",
            )
        self.rings = np.array([self._ring(index) for index in range(len(contours))])
        shapely.prepare(self.rings)
        self.tree = shapely.STRtree(self.rings)
        self._refuse_pairs(
            self.tree.query(self.rings, "intersects"), "crosses or touches", "part them"
        )
        self.areas = shapely.polygons(self.rings)
        corners = shapely.STRtree(shapely.get_point(self.rings, 0))
        self.depths = np.bincount(corners.query(self.areas, "contains")[1], minlength=len(contours))
        self.wire_inside: list[bool] = (self.depths % 2 == (keys.make == "punch")).tolist()

    def _origin(self, index: int) -> Origin:
        return Origin(self.file, int(self.contours[index].lines.min()))

    def _ring(self, index: int) -> shapely.LinearRing:
        outline = self.contours[index].curves.outline(OUTLINE_MM)[:-1]
        if len(outline) < 3:
            raise InputError(self._origin(index), "this contour encloses nothing; remove it")
        ring = shapely.LinearRing(outline)
        if not ring.is_simple:
            where = shapely.is_valid_reason(shapely.Polygon(ring)).partition("[")[2][:-1].split()
            at = f" at {place_of(complex(*map(float, where)))}" if where else ""
            raise InputError(self._origin(index), f"the contour crosses itself{at}; redraw it")
        return ring

    def _refuse_pairs(self, pairs: Indices, problem: str, remedy: str) -> None:
        for one, other in pairs[:, pairs[0] > pairs[1]].T[:1]:
            x, y = shapely.shortest_line(self.rings[one], self.rings[other]).coords[0]
            raise InputError(
                self._origin(one),
                f"at {place_of(complex(x, y))} this contour {problem} that of line "
                f"{self._origin(other).line}; {remedy}",
            )

    def visits(self, offset_mm: float, flare_mm: Callable[[bool], float]) -> Iterator[Visit]:
        """Innermost first, and of those the nearest. `offset_mm` is the largest of the passes."""
        reach = np.array(
            [max(offset_mm, 2 * _SLACK_MM) + flare_mm(inside) for inside in self.wire_inside]
        )
        self._check_room(reach)
        holes = self._start_holes()
        visits = [self._visit(n, holes.get(n), reach[n]) for n in range(len(self.contours))]
        starts = np.array([visit.start for visit in visits])
        here = starts[self.depths.argmax()]
        for depth in range(self.depths.max(), -1, -1):
            left = np.flatnonzero(self.depths == depth)
            while len(left):
                nearest = np.abs(starts[left] - here).argmin()
                yield visits[left[nearest]]
                here, left = starts[left[nearest]], np.delete(left, nearest)

    def _check_room(self, reach: np.ndarray) -> None:
        """Two contours with scrap between them need room there for the wire."""
        a, b = pairs = self.tree.query(self.rings, "dwithin", np.maximum(2 * reach - _SLACK_MM, 0))
        outer = np.where(self.depths[a] <= self.depths[b], a, b)
        steps, inside = np.abs(self.depths[a] - self.depths[b]), np.array(self.wire_inside)[outer]
        facing = np.where(inside, steps == 1, steps == 0)
        self._refuse_pairs(
            pairs[:, facing], "leaves too little room for the wire beside", "part them"
        )

    def _start_holes(self) -> dict[int, tuple[complex, Origin]]:
        holes: dict[int, tuple[complex, Origin]] = {}
        for number, (x, y) in enumerate(self.keys.start_holes_mm):
            origin, point = self.job.locate("start_holes_mm", number), shapely.Point(x, y)
            around = shapely.contains_xy(self.areas, x, y)
            if around.sum() % 2 == (self.keys.make == "punch"):
                problem = f"is in the {self.keys.make} itself; move it into the scrap"
                raise InputError(origin, f"the start hole {place_of(complex(x, y))} {problem}")
            index = int(self.tree.nearest(point))
            if index in holes:
                raise InputError(
                    origin,
                    f"the start holes {place_of(holes[index][0])} and {place_of(complex(x, y))} "
                    "are nearest to the same contour; keep one",
                )
            holes[index] = complex(x, y), origin
        return holes

    def _clear(self, a: complex, b: complex, reach: float) -> bool:
        """Whether the way from a to b keeps `reach` from every contour."""
        way = shapely.MultiPoint([(a.real, a.imag), (b.real, b.imag)]).convex_hull
        near = self.rings[self.tree.query(way.buffer(2 * reach, quad_segs=1))]
        return not shapely.dwithin(near, way, reach - _SLACK_MM).any()

    def _visit(self, index: int, hole: tuple[complex, Origin] | None, reach: float) -> Visit:
        contour, inside = self.contours[index], self.wire_inside[index]
        side = 1 if inside else -1
        if self.keys.direction == "cw":
            contour, side = Contour(contour.curves.reversed(), contour.lines[::-1]), -side
        stations = np.append(0, np.cumsum(contour.curves.lengths()))
        if self.keys.tab_mm > stations[-1] / 2:
            raise InputError(
                self.job.locate("tab_mm"),
                f"the tab is over half of the contour at {self._origin(index)}; shorten it",
            )
        for start, station, normal, entry in self._ways_in(
            contour.curves, side, inside, hole, reach
        ):
            main = _stretch(contour, stations, station, stations[-1] - self.keys.tab_mm)
            last = main.curves[-1:]
            outward = side * 1j * last.tangents(last.end)[0]
            rest, tab = last.end[0] + outward * (reach + STEP_OUT_MM), None
            if self.keys.tab_mm:
                tab = _stretch(contour, stations, station - self.keys.tab_mm, self.keys.tab_mm)
                if not self._clear(last.end[0] + outward * reach, rest, reach):
                    continue
            if self._clear(start, entry + normal * reach, reach):
                return Visit(start, main, tab, rest, side, inside)
        if hole:
            raise InputError(
                hole[1],
                f"no straight lead from the start hole {place_of(hole[0])} keeps {reach:.3f} mm "
                "from the contours; move the hole",
            )
        raise InputError(
            self._origin(index),
            f"the contour at {place_of(contour.curves.start[0])} is too small for the wire, which "
            f"needs {reach:.4g} mm to each side; enlarge it, or check the units and the offset",
        )

    def _ways_in(
        self,
        curves: Curves,
        side: int,
        inside: bool,
        hole: tuple[complex, Origin] | None,
        reach: float,
    ) -> Iterator[tuple[complex, float, complex, complex]]:
        """Start points, best first, with each entry's station, normal and place."""
        lengths = curves.lengths()
        stations = np.cumsum(lengths) - lengths
        parts = np.full(len(curves), 0.5)
        if hole:
            margin = np.minimum(0.5, (2 * reach + STEP_OUT_MM) / lengths)
            parts = np.clip(curves.fractions(hole[0]), margin, 1 - margin)
        entries = curves.at(parts)
        normals = side * 1j * curves.tangents(entries)
        order = np.argsort(
            (np.abs(entries - hole[0]) if hole else -lengths).round(6), kind="stable"
        )
        if not hole and len(order) > _CANDIDATES:
            order = np.append(order[: _CANDIDATES // 2], order[:: 2 * len(order) // _CANDIDATES])
        ways = [
            (stations[row] + parts[row] * lengths[row], normals[row], entries[row])
            for row in order[:_CANDIDATES].tolist()
        ]
        if hole:
            yield from ((hole[0], *way) for way in ways)
            return
        centre = curves.centre[0]
        if inside and curves.sweep.all() and np.abs(curves.centre - centre).max() < _SLACK_MM:
            yield from ((centre, *way) for way in ways)
        lead = 2 * max(self.keys.lead_mm, reach + STEP_OUT_MM)
        while lead > reach + _SLACK_MM:
            lead = max(lead / 2, reach + _SLACK_MM)
            for station, normal, entry in ways:
                # A start hole needs room to be drilled.
                if self._clear(start := entry + normal * lead, start, max(0.7 * lead, reach)):
                    yield start, station, normal, entry


def _stretch(contour: Contour, stations: np.ndarray, begins: float, length: float) -> Contour:
    """Part of a closed contour, which may pass its first point."""
    count, begins = len(contour.curves), begins % stations[-1]
    edges = np.append(stations[:-1], stations + stations[-1])
    head, tail = (
        np.clip((at - edges[:-1]) / np.diff(edges), 0, 1) for at in (begins, begins + length)
    )
    rows = np.flatnonzero((tail - head) * np.diff(edges) > 1e-8)
    curves = contour.curves[rows % count].between(head[rows], tail[rows])
    return Contour(curves, contour.lines[rows % count])
