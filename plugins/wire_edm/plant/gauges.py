"""Measurements taken on the cut stock."""

from __future__ import annotations

import itertools
import math
import statistics
from typing import Any

import numpy as np

from .front import Front
from .sheet import Sheet
from .workpiece import Workpiece

Point = tuple[float, float]
EVERY_RADII = 1.1
"""The spacing of the places where the kerf is measured, in wire radii."""


def kerf_mm(sheet: Sheet, places: list[Point], spacing_mm: float) -> float:
    """The median width, square to the line of places that the wire sparked at."""
    widths = []
    for before, here, after in zip(places, places[1:], places[2:], strict=False):
        span = math.dist(before, after)
        if spacing_mm < span < 2.5 * spacing_mm:
            dx, dy = (before[1] - after[1]) / span, (after[0] - before[0]) / span
            left, right = sheet.wall(*here, dx, dy), sheet.wall(*here, -dx, -dy)
            if left and right:
                widths.append(left + right)
    return statistics.median(widths) if widths else 0.0


def measure_ring(ring: Workpiece, layers: list[Front], first: Point) -> dict[str, Any]:
    """Segments and slits, counter-clockwise from the slit nearest to `first`."""
    radius_mm = (ring.diameter_mm - ring.wall_mm) / 2
    faces = [_slits(layer.sheet, ring.centre, radius_mm) for layer in layers]
    if not faces[0] or len({len(slits) for slits in faces}) > 1:
        return {"segments_mm": []}
    # Each layer's slits are counted from the one nearest to the layer below's first.
    start = math.atan2(first[1] - ring.centre[1], first[0] - ring.centre[0])
    for index, slits in enumerate(faces):
        turn = int(np.argmin([abs(math.remainder(begin - start, math.tau)) for begin, _ in slits]))
        faces[index], start = slits[turn:] + slits[:turn], slits[turn][0]
    edges = np.array(faces)
    begin, end = edges[..., 0], edges[..., 1]
    segments_mm = (np.roll(begin, -1, axis=1) - end) % math.tau * ring.diameter_mm / 2
    widths = (end - begin) % math.tau
    centres = begin + widths / 2
    aside_mm = radius_mm * np.sin(centres[-1] - centres[0])
    angles = np.arctan2(aside_mm, layers[-1].height_mm - layers[0].height_mm or 1.0)
    middle = len(layers) // 2
    return {
        "segments_mm": segments_mm[middle].round(4).tolist(),
        "spread_mm": round(float(np.ptp(segments_mm, axis=1).max()), 4),
        "angles_deg": np.degrees(angles).round(4).tolist(),
        "slits_mm": (widths[middle] * radius_mm * np.cos(angles)).round(4).tolist(),
    }


def _slits(sheet: Sheet, centre: Point, radius_mm: float) -> list[tuple[float, float]]:
    """The angles at which a circle leaves the metal and enters it again."""
    count = round(math.tau * radius_mm / sheet.cell_mm)
    step = math.tau / count
    near: set[int] = set()
    for xs, ys, _ in sheet.tiles():
        dx, dy = np.broadcast_arrays(xs - centre[0], ys - centre[1])
        on = np.abs(np.hypot(dx, dy) - radius_mm) < 2 * sheet.cell_mm
        near.update((np.round(np.arctan2(dy[on], dx[on]) / step).astype(int) % count).tolist())

    def field(index: int) -> float:
        angle = index * step
        return sheet.at(
            centre[0] + radius_mm * math.cos(angle), centre[1] + radius_mm * math.sin(angle)
        )

    crossings = []
    for index in sorted(near):
        here, then = field(index), field((index + 1) % count)
        if (here > 0) != (then > 0):
            crossings.append((then > 0, (index + here / (here - then)) * step))
    return [
        (begin, end)
        for (leaves, begin), (_, end) in itertools.pairwise(crossings + crossings[:1])
        if leaves
    ]
