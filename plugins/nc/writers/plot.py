"""Draws a path from above."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from softplc import Program, pyplot

from ...motion import Kind, Toolpath
from ..geometry.curves import Curves, Points

_DETAIL = 1e-4
"""Chords stay within this share of the picture's size."""


def _trace(curves: Curves, tolerance_mm: float) -> Points:
    """One polyline, with NaN wherever the curves do not join."""
    owners, points = curves.chords(tolerance_mm)
    begins = np.flatnonzero(np.append(True, curves.start[1:] != curves.end[:-1]))
    lifts = np.column_stack([np.full(len(begins), np.nan), curves.start[begins]]).ravel()
    return np.insert(points, np.repeat(owners.searchsorted(begins), 2), lifts)


def draw(program: Program, file: Path) -> None:
    plots = pyplot(file)
    figure, axes = plots.subplots(figsize=(9, 7), layout="constrained")
    path, arrays = Toolpath.of(program), program.arrays
    bottom, top = (Curves.of_face(path.poses, path.arcs, face) for face in (False, True))
    tolerance_mm = _DETAIL * max(float(np.abs(bottom.end - bottom.start[0]).max()), 1.0)
    leaning = bool(np.any(bottom.end != top.end) or np.any(bottom.sweep != top.sweep))
    cuts, leads = path.kinds == Kind.CUT, path.kinds == Kind.LEAD
    layers = [
        ("Wire centre, bottom face" if leaning else "Tool centre", bottom[cuts], "C0-", 1.2),
        ("Wire centre, top face", top[cuts & leaning], "C1-", 1.2),
        ("Leads", bottom[leads], "C2-", 1.2),
        ("Leads, top face", top[leads & leaning], "C2:", 1.2),
        ("Rapids", bottom[path.kinds == Kind.RAPID], "C3--", 0.8),
    ]
    if "contour_rows" in arrays:
        contour = Curves.of_face(arrays["contour_poses"], arrays["contour_arcs"])
        layers.insert(0, ("Contour", contour[arrays["contour_rows"]], "k-", 0.6))
    for label, curves, style, width in layers:
        if len(curves):
            points = _trace(curves, tolerance_mm)
            axes.plot(points.real, points.imag, style, linewidth=width, label=label)
    if leaning:
        every = slice(None, None, 1 + len(path) // 200)
        rulings = np.column_stack([bottom.end, top.end, np.full(len(path), np.nan)])[every].ravel()
        axes.plot(rulings.real, rulings.imag, color="0.7", linewidth=0.5, zorder=1, label="Wire")
    axes.plot(*path.poses[0, :2], "ko", markersize=5, fillstyle="none", label="Start")
    axes.set(title=Path(program.file).name, xlabel="X, mm", ylabel="Y, mm")
    axes.set_aspect("equal", "datalim")
    axes.grid(alpha=0.2)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(file, dpi=130)
    plots.close(figure)
