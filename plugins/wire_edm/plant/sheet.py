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
_MAX_HALF = 48
_CORNERS = np.array([[0], [1], [_SIDE], [_SIDE + 1]])


class Sheet:
    """Only tiles that have been cut are kept. The nine round the wire are held as one window."""

    def __init__(self, cell_mm: float, depth_mm: float, shape: Shape) -> None:
        self.cell_mm = cell_mm
        self.depth_mm = depth_mm
        """Distances into the metal are cut off here."""
        self.uncut_at = shape
        """The field as it was before any cutting."""
        self._tiles: dict[tuple[int, int], NDArray[np.float32]] = {}
        self._window = np.empty((_SIDE, _SIDE))
        self._flat = self._window.reshape(-1)
        self._first: tuple[int, int] | None = None
        self._eroded = False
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

    def uncut(self, x: float, y: float) -> float:
        return float(self.uncut_at(np.array(x), np.array(y)))

    def copy(self) -> Sheet:
        self._put_back()
        twin = Sheet(self.cell_mm, self.depth_mm, self.uncut_at)
        twin._tiles = dict(self._tiles)
        return twin

    def save(self) -> dict[tuple[int, int], bytes]:
        self._put_back()
        return {key: tile.astype("<f4").tobytes() for key, tile in self._tiles.items()}

    def load(self, saved: dict[tuple[int, int], bytes]) -> None:
        self._put_back()
        self._tiles = {k: np.frombuffer(t, "<f4").reshape(TILE, TILE) for k, t in saved.items()}

    def erode(
        self, x: float, y: float, radius_mm: float, share: float, lean: tuple[float, float]
    ) -> None:
        """Takes away a share of the depth of whatever metal lies within a leaning cylinder."""
        column, row = self._focus(x, y)
        upright = (1 - lean[0] ** 2 - lean[1] ** 2) ** 0.5
        half = min(int((radius_mm + self.depth_mm) / upright / self.cell_mm) + 1, _MAX_HALF)
        columns = slice(int(column) - half, int(column) + half + 2)
        rows = slice(int(row) - half, int(row) + half + 2)
        across = self._cells[columns] - column * self.cell_mm
        up = self._cells[rows, None] - row * self.cell_mm
        patch = self._window[rows, columns]
        squared = across * across + up * up
        if upright < 1:
            squared -= (across * lean[0] + up * lean[1]) ** 2
        gain = radius_mm - np.sqrt(squared)
        gain -= patch
        np.maximum(gain, 0.0, out=gain)
        gain *= share
        patch += gain
        self._eroded = True

    def drill(self, x: float, y: float, radius_mm: float) -> None:
        """A round hole of any size."""
        self._put_back()
        size_mm, reach_mm = TILE * self.cell_mm, radius_mm + self.depth_mm
        for i in range(int((x - reach_mm) // size_mm), int((x + reach_mm) // size_mm) + 1):
            for j in range(int((y - reach_mm) // size_mm), int((y + reach_mm) // size_mm) + 1):
                xs, ys = self._grid(i, j)
                self._keep(i, j, np.maximum(self._tile(i, j), radius_mm - np.hypot(xs - x, ys - y)))

    def tiles(self) -> Iterator[tuple[Field, Field, Field]]:
        """The x, the y and the field of every tile that has been cut."""
        self._put_back()
        for (i, j), tile in self._tiles.items():
            yield *self._grid(i, j), tile.astype(np.float64)

    def removed_mm2(self) -> float:
        """The area that was metal and is now air."""
        cells = 0.0
        for xs, ys, tile in self.tiles():
            now, before = (np.clip(0.5 + f / self.cell_mm, 0, 1) for f in (tile, self._new(xs, ys)))
            cells += float((now - before).sum())
        return cells * self.cell_mm**2

    def walls(self) -> Field:
        """The points, as rows, at which the walls that were cut cross the lines of the grid."""
        found = [np.empty((0, 2))]
        self._put_back()
        # A wall may lie in the seam between two tiles, so each gets the next one's first line.
        seams = (0, 0), (1, 0), (0, 1)
        for i, j in sorted({(i - di, j - dj) for i, j in self._tiles for di, dj in seams}):
            grid = np.stack(np.broadcast_arrays(*self._grid(i, j, TILE + 1)), axis=-1)
            tile = self._tile(i, j)
            upward = np.vstack([tile, self._tile(i, j + 1)[:1]]), grid[:, :-1]
            across = np.vstack([tile.T, self._tile(i + 1, j).T[:1]]), grid[:-1].swapaxes(0, 1)
            for field, at in (upward, across):
                crosses = (field[:-1] > 0) != (field[1:] > 0)
                here, then = field[:-1][crosses], field[1:][crosses]
                start, end = at[:-1][crosses], at[1:][crosses]
                found.append(start + (end - start) * (here / (here - then))[:, None])
        points = np.vstack(found)
        cut: Field = points[self.uncut_at(points[:, 0], points[:, 1]) < -self.cell_mm / 10]
        return cut

    def wall(self, x: float, y: float, dx: float, dy: float) -> float | None:
        """From a point in air along a unit vector, the distance to metal, if it is near."""
        steps = np.arange(0, TILE * 0.7, 0.25)
        values = self.clearance(x, y, np.outer((dx, dy), steps))
        inside = int(np.argmax(values <= 0))
        if not inside:
            return None
        before, after = values[inside - 1 : inside + 1]
        return float(steps[inside - 1] + 0.25 * before / (before - after)) * self.cell_mm

    def _grid(self, i: int, j: int, lines: int = TILE) -> tuple[Field, Field]:
        cells = np.arange(lines, dtype=np.float64)
        return (i * TILE + cells) * self.cell_mm, (j * TILE + cells[:, None]) * self.cell_mm

    def _new(self, xs: Field, ys: Field) -> Field:
        return np.maximum(self.uncut_at(xs, ys), -self.depth_mm)

    def _tile(self, i: int, j: int) -> Field:
        kept = self._tiles.get((i, j))
        return self._new(*self._grid(i, j)) if kept is None else kept.astype(np.float64)

    def _keep(self, i: int, j: int, tile: Field) -> None:
        if (i, j) in self._tiles or not np.array_equal(tile, self._tile(i, j)):
            self._tiles[i, j] = tile.astype(np.float32)

    def _parts(self, first: tuple[int, int]) -> Iterator[tuple[int, int, Field]]:
        for i in range(3):
            for j in range(3):
                part = self._window[j * TILE : (j + 1) * TILE, i * TILE : (i + 1) * TILE]
                yield first[0] + i, first[1] + j, part

    def _put_back(self) -> None:
        if self._first and self._eroded:
            for i, j, part in self._parts(self._first):
                self._keep(i, j, part)
        self._first, self._eroded = None, False

    def _focus(self, x: float, y: float) -> tuple[float, float]:
        """Brings a point near the window's middle, and returns its column and row there."""
        column, row = x / self.cell_mm, y / self.cell_mm
        if self._first:
            across, up = column - self._first[0] * TILE, row - self._first[1] * TILE
            if 0.8 * TILE < across < 2.2 * TILE and 0.8 * TILE < up < 2.2 * TILE:
                return across, up
        self._put_back()
        self._first = int(column // TILE) - 1, int(row // TILE) - 1
        for i, j, part in self._parts(self._first):
            part[:] = self._tile(i, j)
        return self._focus(x, y)
