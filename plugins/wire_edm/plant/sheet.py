"""One slice of the stock, as a signed distance field: positive in air, negative in metal.

Interpolating distances places a wall to about a hundredth of a cell, so the cells can be coarse.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

Field = NDArray[np.float64]
Shape = Callable[[Field, Field], Field]
"""Signed distance at x and y, which broadcast against each other."""

TILE = 64
_SIDE = 3 * TILE
_CORNERS = np.array([[0], [1], [_SIDE], [_SIDE + 1]])


class Sheet:
    """Tiles come to exist where the wire has been. The nine around it are held as one window."""

    def __init__(self, cell_mm: float, depth_mm: float, shape: Shape | None = None) -> None:
        self.cell_mm = cell_mm
        self.depth_mm = depth_mm
        """Distances into the metal are cut off here."""
        self._shape = shape
        self._tiles: dict[tuple[int, int], Field] = {}
        self._window = np.empty((_SIDE, _SIDE))
        self._flat = self._window.reshape(-1)
        self._first: tuple[int, int] | None = None
        self._cells = np.arange(_SIDE) * cell_mm

    def clearance(self, x: float, y: float, offsets: Field) -> Field:
        """The field at offsets from a point, given as a row of x over a row of y, in cells."""
        column, row = self._focus(x, y)
        at = offsets + ((column,), (row,))
        whole = at.astype(np.intp)
        across, up = at - whole
        corners = self._flat.take(whole[1] * _SIDE + whole[0] + _CORNERS)
        low = corners[:2] + (corners[2:] - corners[:2]) * up
        values: Field = low[0] + (low[1] - low[0]) * across
        return values

    def at(self, x: float, y: float) -> float:
        return float(self.clearance(x, y, np.zeros((2, 1)))[0])

    def erode(self, x: float, y: float, radius_mm: float, share: float) -> None:
        """Takes away a share of the depth of whatever metal lies within a disc."""
        column, row = self._focus(x, y)
        half = int((radius_mm + self.depth_mm) / self.cell_mm) + 1
        columns = slice(int(column) - half, int(column) + half + 2)
        rows = slice(int(row) - half, int(row) + half + 2)
        across = self._cells[columns] - column * self.cell_mm
        up = self._cells[rows, None] - row * self.cell_mm
        patch = self._window[rows, columns]
        gain = radius_mm - np.sqrt(across * across + up * up)
        gain -= patch
        np.maximum(gain, 0.0, out=gain)
        gain *= share
        patch += gain

    def drill(self, x: float, y: float, radius_mm: float) -> None:
        """A round hole of any size."""
        self._put_back()
        size_mm, reach_mm = TILE * self.cell_mm, radius_mm + self.depth_mm
        for i in range(int((x - reach_mm) // size_mm), int((x + reach_mm) // size_mm) + 1):
            for j in range(int((y - reach_mm) // size_mm), int((y + reach_mm) // size_mm) + 1):
                xs, ys = self._grid(i, j)
                tile = self._tile(i, j)
                np.maximum(tile, radius_mm - np.hypot(xs - x, ys - y), out=tile)

    def tiles(self) -> Iterator[tuple[Field, Field, Field]]:
        """The x, the y and the field of every tile that the wire has come near."""
        self._put_back()
        for (i, j), tile in self._tiles.items():
            yield *self._grid(i, j), tile

    def removed_mm2(self) -> float:
        """The area that was metal and is now air."""
        cells = 0.0
        for xs, ys, tile in self.tiles():
            now, before = (np.clip(0.5 + f / self.cell_mm, 0, 1) for f in (tile, self._new(xs, ys)))
            cells += float((now - before).sum())
        return cells * self.cell_mm**2

    def wall(self, x: float, y: float, dx: float, dy: float) -> float | None:
        """From a point in air along a unit vector, the distance to metal, if it is near."""
        steps = np.arange(0, TILE * 0.7, 0.25)
        values = self.clearance(x, y, np.outer((dx, dy), steps))
        inside = int(np.argmax(values <= 0))
        if not inside:
            return None
        before, after = values[inside - 1 : inside + 1]
        return float(steps[inside - 1] + 0.25 * before / (before - after)) * self.cell_mm

    def _grid(self, i: int, j: int) -> tuple[Field, Field]:
        cells = np.arange(TILE, dtype=np.float64)
        return (i * TILE + cells) * self.cell_mm, (j * TILE + cells[:, None]) * self.cell_mm

    def _new(self, xs: Field, ys: Field) -> Field:
        solid = np.full((TILE, TILE), -self.depth_mm)
        return np.maximum(solid, self._shape(xs, ys)) if self._shape else solid

    def _tile(self, i: int, j: int) -> Field:
        if (i, j) not in self._tiles:
            self._tiles[i, j] = self._new(*self._grid(i, j))
        return self._tiles[i, j]

    def _parts(self, first: tuple[int, int]) -> Iterator[tuple[Field, Field]]:
        for i in range(3):
            for j in range(3):
                part = self._window[j * TILE : (j + 1) * TILE, i * TILE : (i + 1) * TILE]
                yield self._tile(first[0] + i, first[1] + j), part

    def _put_back(self) -> None:
        if self._first:
            for tile, part in self._parts(self._first):
                tile[:] = part
        self._first = None

    def _focus(self, x: float, y: float) -> tuple[float, float]:
        """Brings a point near the window's middle, and returns its column and row there."""
        column, row = x / self.cell_mm, y / self.cell_mm
        if self._first:
            across, up = column - self._first[0] * TILE, row - self._first[1] * TILE
            if 0.8 * TILE < across < 2.2 * TILE and 0.8 * TILE < up < 2.2 * TILE:
                return across, up
        self._put_back()
        self._first = int(column // TILE) - 1, int(row // TILE) - 1
        for tile, part in self._parts(self._first):
            part[:] = tile
        return self._focus(x, y)
