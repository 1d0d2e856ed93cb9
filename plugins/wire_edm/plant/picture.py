"""The stock as the job left it, seen from above."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...discharge.plant import METAL, ClampedBlock
from .front import Front
from .pieces import Piece
from .sheet import Sheet
from .workpiece import Workpiece

SLIT, DROPPED = "#b3261e", "#e8ecef"
MAX_DOTS = 1_000_000


def draw_stock(
    axes: Any,
    piece: Workpiece,
    layers: list[Front],
    dropped: list[Piece],
    block: ClampedBlock | None,
) -> None:
    if block:
        own = block.draw(axes)
    else:
        own = axes.transData
        axes.set(facecolor=METAL, xlabel="X, mm", ylabel="Y, mm")
        axes.set_aspect("equal", adjustable="datalim")
    for index, slug in enumerate(dropped):
        label = "" if index else "dropped out"
        axes.fill(*slug.outline.exterior.xy, color=DROPPED, transform=own, label=label)
    faces = [("bottom face", "white"), ("top face", "#ffd479")]
    for layer, (label, colour) in zip(layers[::2], faces, strict=False):
        x, y = _removed(layer.sheet, piece)
        dots = slice(None, None, 1 + len(x) // MAX_DOTS)
        # A ring's slits would be lost in it, were they drawn to scale and in the colour of air.
        colour, size = (SLIT, 4) if piece.shape == "ring" else (colour, 1.5)
        style = {"color": colour, "ms": size, "mew": 0, "label": label if len(layers) > 1 else ""}
        axes.plot(x[dots], y[dots], "s", transform=own, rasterized=True, **style)
    if dropped or (len(layers) > 1 and piece.shape != "ring"):
        axes.legend(facecolor=METAL, loc="upper left", markerscale=5)
    if piece.shape != "solid" and not block:
        axes.figure.draw_without_rendering()
        (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
        # Wider than the view, which still shifts when the title is added.
        across = np.linspace(-0.2, 1.2, 2000)
        xs, ys = np.meshgrid(left + across * (right - left), low + across * (high - low))
        axes.contourf(xs, ys, piece.distance(xs, ys), [0, np.inf], colors="white", zorder=0)
        axes.set(xlim=(left, right), ylim=(low, high), adjustable="box")


def _removed(sheet: Sheet, piece: Workpiece) -> tuple[Any, Any]:
    """The cells that were metal and are now air."""
    found = [np.empty((2, 0))]
    for xs, ys, tile in sheet.tiles():
        gone = (tile > 0) & (piece.distance(xs, ys) < 0)
        found.append(np.array(np.broadcast_arrays(xs, ys))[:, gone])
    x, y = np.hstack(found)
    return x, y
