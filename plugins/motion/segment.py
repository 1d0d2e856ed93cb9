"""One row of a toolpath in plain floats, for use inside a scan."""

from __future__ import annotations

from math import atan2, cos, hypot, sin
from typing import Any

from .toolpath import TOP_X, Toolpath, X


def unpack(path: Toolpath, row: int) -> list[Any]:
    """The start pose, the change of pose, and for each face its arc or None."""
    start, end = path.poses[row : row + 2].tolist()
    arcs = path.arcs[row].tolist()
    change = [to - at for at, to in zip(start, end, strict=True)]
    return [start, change, _arc(start, end, X, arcs[:3]), _arc(start, end, TOP_X, arcs[3:])]


def _arc(start: list[float], end: list[float], x: int, arc: list[float]) -> list[float] | None:
    centre_x, centre_y, sweep = arc
    if not sweep:
        return None
    arm_x, arm_y = start[x] - centre_x, start[x + 1] - centre_y
    radius = hypot(arm_x, arm_y)
    growth = hypot(end[x] - centre_x, end[x + 1] - centre_y) - radius
    return [centre_x, centre_y, radius, growth, atan2(arm_y, arm_x), sweep]


def pose_at(segment: list[Any], part: float) -> tuple[float, float, float, float, float, float]:
    (x, y, z, top_x, top_y, c), (dx, dy, dz, top_dx, top_dy, dc), bottom, top = segment
    x, y = _on_arc(bottom, part) if bottom else (x + dx * part, y + dy * part)
    top_x, top_y = _on_arc(top, part) if top else (top_x + top_dx * part, top_y + top_dy * part)
    return x, y, z + dz * part, top_x, top_y, c + dc * part


def _on_arc(arc: list[float], part: float) -> tuple[float, float]:
    centre_x, centre_y, radius, growth, angle, sweep = arc
    radius += growth * part
    angle += sweep * part
    return centre_x + radius * cos(angle), centre_y + radius * sin(angle)
