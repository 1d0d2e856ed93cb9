"""Each kind of DXF entity as lines and arcs, placed in the drawing's plane."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from .fitting import Piece, fit

_FLAT = 1e-6
_FRAME_POINT = 16


class Unreadable(Exception):
    """What is wrong with an entity."""


class Placement(NamedTuple):
    """Takes z to a * z + b * conj(z) + c, which is any stretch, turn, mirror and shift."""

    a: complex = 1
    b: complex = 0
    c: complex = 0

    def __call__(self, z: complex) -> complex:
        return self.a * z + self.b * z.conjugate() + self.c

    def after(self, inner: Placement) -> Placement:
        return Placement(
            self.a * inner.a + self.b * inner.b.conjugate(),
            self.a * inner.b + self.b * inner.a.conjugate(),
            self(inner.c),
        )


def xy(point: Any) -> complex:
    return complex(point[0], point[1])


def own_plane(entity: Any, place: Placement) -> Placement:
    """An entity drawn from below has its X the other way."""
    x, y, z = entity.dxf.extrusion
    if not math.hypot(x, y) <= _FLAT * abs(z):
        raise Unreadable("does not lie in the XY plane; flatten the drawing")
    return place if z >= 0 else place.after(Placement(0, -1))


def _arc(place: Placement, centre: complex, arm: complex, sweep: float) -> Iterator[Piece]:
    def point(part: float) -> complex:
        return place(centre + arm * cmath.exp(1j * sweep * part))

    least, most = sorted((abs(place.a), abs(place.b)))
    round_ = least <= 1e-9 * most
    count = math.ceil(abs(sweep) / (math.pi if round_ else math.pi / 2) - 1e-9) or 1
    for step in range(count):
        low, high = step / count, (step + 1) / count
        if round_:
            yield Piece(
                point(low), point(high), sweep / count * (1 if abs(place.a) == most else -1)
            )
        else:
            yield from fit(point, low, high)


def _line(entity: Any, place: Placement) -> Iterator[Piece]:
    yield Piece(place(xy(entity.dxf.start)), place(xy(entity.dxf.end)))


def _circle(entity: Any, place: Placement) -> Iterator[Piece]:
    dxf = entity.dxf
    return _arc(own_plane(entity, place), xy(dxf.center), abs(dxf.radius), math.tau)


def _span(start: float, end: float, turn: float) -> float:
    """Equal ends make no arc, and ends a whole turn apart make a closed one."""
    if abs(math.remainder(end - start, turn)) < 1e-7 * turn:
        return turn if abs(end - start) > turn / 2 else 0.0
    return (end - start) % turn


def _open_arc(entity: Any, place: Placement) -> Iterator[Piece]:
    dxf = entity.dxf
    arm = cmath.rect(abs(dxf.radius), math.radians(dxf.start_angle))
    sweep = math.radians(_span(dxf.start_angle, dxf.end_angle, 360))
    return _arc(own_plane(entity, place), xy(dxf.center), arm, sweep)


def _ellipse(entity: Any, place: Placement) -> Iterator[Piece]:
    dxf = entity.dxf
    own_plane(entity, place)
    major, ratio = xy(dxf.major_axis), math.copysign(dxf.ratio, dxf.extrusion[2])
    circle = Placement(major * (1 + ratio) / 2, major * (1 - ratio) / 2, xy(dxf.center))
    sweep = _span(dxf.start_param, dxf.end_param, math.tau) or math.tau
    return _arc(place.after(circle), 0j, cmath.exp(1j * dxf.start_param), sweep)


def _bulged(corners: list[tuple[complex, float]], closed: bool, at: Placement) -> Iterator[Piece]:
    for (start, bulge), (end, _) in pairwise(corners + corners[:1] * closed):
        if abs(bulge) < _FLAT or start == end:
            yield Piece(at(start), at(end))
        else:
            centre = (start + end) / 2 + 0.25j * (end - start) * (1 / bulge - bulge)
            yield from _arc(at, centre, start - centre, 4 * math.atan(bulge))


def _light_polyline(entity: Any, place: Placement) -> Iterator[Piece]:
    corners = [(complex(x, y), float(bulge)) for x, y, bulge in entity.get_points("xyb")]
    return _bulged(corners, entity.closed, own_plane(entity, place))


def _polyline(entity: Any, place: Placement) -> Iterator[Piece]:
    if not (entity.is_2d_polyline or entity.is_3d_polyline):
        raise Unreadable("is a mesh; draw its outline as a polyline")
    vertices = [v.dxf for v in entity.vertices if not v.dxf.flags & _FRAME_POINT]
    corners = [(xy(vertex.location), vertex.bulge) for vertex in vertices]
    plane = own_plane(entity, place) if entity.is_2d_polyline else place
    return _bulged(corners, entity.is_closed, plane)


def _spline(entity: Any, place: Placement) -> Iterator[Piece]:
    if entity.closed and not len(entity.control_points):
        points = list(entity.fit_points)
        if points and xy(points[0]) != xy(points[-1]):
            entity.fit_points = [*points, points[0]]
    spline = entity.construction_tool()
    knots = sorted(set(spline.knots()[spline.degree : spline.count + 1]))
    for low, high in pairwise(knots):
        # Just short of the knot, beyond which the next span's formula holds.
        yield from fit(lambda t: place(xy(spline.point(t))), low, high - (high - low) * 1e-12)


SHAPES: dict[str, Callable[[Any, Placement], Iterator[Piece]]] = {
    "LINE": _line,
    "ARC": _open_arc,
    "CIRCLE": _circle,
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}
