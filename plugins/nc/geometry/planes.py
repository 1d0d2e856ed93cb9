"""Carries a path from the two planes in which it was programmed to the workpiece's faces."""

from __future__ import annotations

import numpy as np

from ...motion import Toolpath
from .curves import Flags, divide, points_in
from .effort import check_split

CHORD_MM = 0.0001


def as_chords(path: Toolpath, which: Flags, file: str) -> Toolpath:
    """The path with some of its rows replaced by short straight ones."""
    if not which.any():
        return path
    counts = np.where(which, path.divisions(CHORD_MM), 1)
    check_split(counts, path, file)
    rows, parts = divide(counts)
    poses = np.vstack([path.poses[:1], path.at(rows, parts)])
    arcs = path.arcs[rows] * ~which[rows, None]
    return Toolpath(
        poses, arcs, path.kinds[rows], path.lines[rows], path.word_index[rows], path.words
    )


def onto_faces(
    path: Toolpath, heights_mm: tuple[float, float], thickness_mm: float, file: str
) -> Toolpath:
    """The heights are those of the path's first and second contour, above the bottom face."""
    if heights_mm == (0, thickness_mm):
        return path
    # A blend of two arcs is an arc only if they turn alike.
    path = as_chords(path, np.abs(path.arcs[:, 2] - path.arcs[:, 5]) > 1e-9, file)
    main, other = heights_mm
    for table in (path.poses, path.arcs):
        bottom, top = points_in(table, 0), points_in(table, 3)
        slope = (top - bottom) / (other - main)
        bottom -= slope * main
        top[:] = bottom + slope * thickness_mm
    return path
