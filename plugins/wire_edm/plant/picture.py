"""The stock as the job left it, seen from above."""

from __future__ import annotations

from typing import Any

import numpy as np

from .front import Front
from .sheet import Sheet
from .workpiece import Workpiece

METAL = "#8d99a6"


def draw_stock(axes: Any, piece: Workpiece, layers: list[Front]) -> None:
    axes.set(facecolor=METAL, xlabel="X, mm", ylabel="Y, mm")
    axes.set_aspect("equal", adjustable="datalim")
    faces = [("bottom face", "white"), ("top face", "#ffd479")]
    for layer, (label, colour) in zip(layers[::2], faces, strict=False):
        x, y = _removed(layer.sheet, piece)
        # Slits in a ring would be narrower than a pixel.
        marker = "." if piece.shape == "ring" else ","
        axes.plot(x, y, marker, color="#b3261e" if marker == "." else colour, markersize=2)
        if len(layers) > 1 and marker == ",":
            axes.plot([], [], color=colour, label=label)
            axes.legend(facecolor=METAL, loc="upper right")
    if piece.shape != "solid":
        axes.figure.draw_without_rendering()
        (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
        xs, ys = np.meshgrid(np.linspace(left, right, 1500), np.linspace(low, high, 1500))
        axes.contourf(xs, ys, piece.distance(xs, ys), [0, np.inf], colors="white", zorder=0)


def _removed(sheet: Sheet, piece: Workpiece) -> tuple[Any, Any]:
    """The cells that were metal and are now air."""
    found = [np.empty((2, 0))]
    for xs, ys, tile in sheet.tiles():
        gone = (tile > 0) & (piece.distance(xs, ys) < 0)
        found.append(np.array(np.broadcast_arrays(xs, ys))[:, gone])
    x, y = np.hstack(found)
    return x, y
