"""A path as it is programmed: the contour, and how far the wire is to stand off it and lean."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from softplc import Origin

from ...motion import Kind, Toolpath
from .curves import Floats, Points, points_in

STRAIGHT = (0.0,) * 6


class Style(NamedTuple):
    """What holds for a stretch of rows."""

    words: int
    offset_mm: float
    """Positive to the left of travel."""
    offset_run: int
    """Counts the times that the offset was switched on; 0 while it is off."""
    lean: float
    """The tangent of the taper, positive with the top to the left."""
    lean_run: int


def _merged(words: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in (words | changes).items() if value is not None}


class Draft:
    """Rows as in a Toolpath. After changing the words, offset or lean, call `restyle`."""

    def __init__(self, file: str, words: dict[str, Any]) -> None:
        self.words = dict(words)
        self.side, self.offset_mm = 0, 0.0
        self.lean_side, self.lean = 0, 0.0
        """A side is 1 for the left of travel, -1 for the right, and 0 for off."""
        self.pose: Sequence[float] = STRAIGHT
        self.styles: list[Style] = []
        self._poses, self._arcs = array("d", self.pose), array("d")
        self._kinds, self._lines, self._style_of = array("B"), array("i"), array("i")
        self._words: list[dict[str, Any]] = []
        self._known_words: dict[str, int] = {}
        self._known_styles: dict[Style, int] = {}
        self._style = self._offset_runs = self._lean_runs = 0
        self._sides = 0, 0
        self._sources = [(0, file, 0)]
        self.restyle()

    def __len__(self) -> int:
        return len(self._kinds)

    def place(self, pose: Sequence[float]) -> None:
        """Says where a path that has not yet moved begins."""
        self.pose = pose
        self._poses = array("d", pose) * (len(self) + 1)

    def set(self, **words: Any) -> None:
        """Changes words from here on. None removes one."""
        self.words = _merged(self.words, words)
        self.restyle()

    def mark(self, first_row: int, **words: Any) -> None:
        """Changes the words of the rows that have been added from `first_row` on."""
        for row in range(first_row, len(self)):
            style = self.styles[self._style_of[row]]
            index = self._index_of(_merged(self._words[style.words], words))
            self._style_of[row] = self._number_of(style._replace(words=index))

    def first_move(self, row: int) -> int:
        """The first row from this one on that is no action, or else the next to be added."""
        return next((n for n in range(row, len(self)) if self._kinds[n] != Kind.ACTION), len(self))

    def restyle(self) -> None:
        self._offset_runs += bool(self.side) and self.side != self._sides[0]
        self._lean_runs += bool(self.lean_side) and self.lean_side != self._sides[1]
        self._sides = self.side, self.lean_side
        self._style = self._intern(self.words)

    def _intern(self, words: dict[str, Any]) -> int:
        offset_mm = self.side * self.offset_mm + 0.0
        if self.side:
            words = words | {"offset_mm": offset_mm}
        index = self._index_of(words)
        offset_run, lean_run = self._offset_runs * self.side**2, self._lean_runs * self.lean_side**2
        lean = self.lean_side * self.lean
        return self._number_of(Style(index, offset_mm, offset_run, lean, lean_run))

    def _index_of(self, words: dict[str, Any]) -> int:
        index = self._known_words.setdefault(repr(sorted(words.items())), len(self._words))
        if index == len(self._words):
            self._words.append(dict(words))
        return index

    def _number_of(self, style: Style) -> int:
        if style not in self._known_styles:
            self._known_styles[style] = len(self.styles)
            self.styles.append(style)
        return self._known_styles[style]

    def move(
        self, kind: Kind, line: int, pose: Sequence[float], arcs: Sequence[float] = STRAIGHT
    ) -> None:
        self.pose = pose
        self._poses.extend(pose)
        self._arcs.extend(arcs)
        self._kinds.append(kind)
        self._lines.append(line)
        self._style_of.append(self._style)

    def extend(self, kind: Kind, lines: Any, ends: Points, centres: Points, sweeps: Floats) -> None:
        """Many moves with an upright wire."""
        if count := len(ends):
            poses, arcs = np.tile(np.array(self.pose, float), (count, 1)), np.empty((count, 6))
            for column in (0, 3):
                points_in(poses, column)[:] = ends
                points_in(arcs, column)[:], arcs[:, column + 2] = centres, sweeps
            self.pose = poses[-1].tolist()
            self._poses.frombytes(poses.tobytes())
            self._arcs.frombytes(arcs.tobytes())
            self._kinds.frombytes(bytes([kind]) * count)
            self._lines.frombytes(np.broadcast_to(lines, count).astype(np.int32).tobytes())
            self._style_of.extend(array("i", [self._style]) * count)

    def action(self, line: int, name: str, **arguments: Any) -> None:
        self.move(Kind.ACTION, line, self.pose)
        self._style_of[-1] = self._intern(self.words | {"action": {"name": name, **arguments}})

    def read_from(self, file: str, called_at: int) -> None:
        """The next rows come from a file that the main program calls at a line; 0 for itself."""
        self._sources.append((len(self), file, called_at))

    def origin(self, row: int) -> Origin:
        source = self._sources[bisect_right(self._sources, row, key=lambda entry: entry[0]) - 1]
        return Origin(source[1], self._lines[row])

    def nominal(self) -> Toolpath:
        """The rows so far. Its `word_index` indexes `styles`, and its lines are the main file's."""
        lines = np.array(self._lines, np.int32)
        for (first, _, called_at), (last, _, _) in zip(
            self._sources, [*self._sources[1:], (len(self), "", 0)], strict=True
        ):
            if called_at:
                lines[first:last] = called_at
        return Toolpath(
            np.frombuffer(self._poses).reshape(-1, 6),
            np.frombuffer(self._arcs).reshape(-1, 6),
            np.frombuffer(self._kinds, np.uint8),
            lines,
            np.frombuffer(self._style_of, np.int32),
            self._words,
        )
