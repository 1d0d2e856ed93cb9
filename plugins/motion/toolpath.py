"""The toolpath: one continuous path in flat arrays, whatever program it came from."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from softplc import Program

Floats = NDArray[np.float64]
"""An array of floats of any shape, such as a toolpath's poses."""


class Column(IntEnum):
    """A column of `Toolpath.poses`.

    A pose is the tool on the bottom face, its height, the tool on the top face, and the angle of C.
    """

    X = 0
    Y = 1
    Z = 2
    TOP_X = 3
    TOP_Y = 4
    C = 5


# Plain ints, which a scan indexes with faster.
X, Y, Z, TOP_X, TOP_Y, C = map(int, Column)
STRAIGHT = (0.0, 0.0, 0.0)
MM_PER_DEGREE = 1.0
"""What a degree counts as in a move's length, until a rotary axis has measured the move."""
_CHUNK_POINTS = 32_768
_MAX_DIVISIONS = 4096


class Kind(IntEnum):
    """What a row of a toolpath is for."""

    CUT = 0
    RAPID = 1
    LEAD = 2
    ACTION = 3
    """No move: the path waits here for the block that performs `words["action"]`."""


@dataclass(frozen=True)
class Toolpath:
    """Row i leads from `poses[i]` to `poses[i + 1]`, every coordinate by equal fractions."""

    poses: Floats
    arcs: Floats
    """Per row, centre x, centre y and sweep (radians, positive counter-clockwise, 0 if straight),
    for the bottom face and then for the top."""
    kinds: NDArray[np.uint8]
    lines: NDArray[np.int32]
    word_index: NDArray[np.int32]
    words: list[dict[str, Any]]
    """The distinct sets of process words. They belong to rows, so a retreat restores them."""

    def __len__(self) -> int:
        return len(self.kinds)

    @classmethod
    def of(cls, program: Program) -> Toolpath:
        arrays = (program.arrays[name] for name in _ARRAYS)
        return cls(*arrays, program.data["words"])  # type: ignore[call-arg, arg-type]

    def into(self, program: Program) -> Program:
        program.arrays |= {name: getattr(self, name) for name in _ARRAYS}
        program.data["words"] = self.words
        program.indexes["word_index"] = "words"
        return program

    def line_of_words(self, index: int) -> int:
        """The first program line that uses `words[index]`."""
        return int(self.lines[np.argmax(self.word_index == index)])

    def face_lengths(self, top: bool = False) -> Floats:
        column, arcs = (TOP_X, self.arcs[:, 3:]) if top else (X, self.arcs[:, :3])
        points = self.poses[:, column] + 1j * self.poses[:, column + 1]
        centres = arcs[:, 0] + 1j * arcs[:, 1]
        radii = (np.abs(points[:-1] - centres) + np.abs(points[1:] - centres)) / 2
        flat = np.where(arcs[:, 2] != 0, radii * np.abs(arcs[:, 2]), np.abs(np.diff(points)))
        lengths: Floats = np.hypot(flat, np.diff(self.poses[:, Z]))
        return lengths

    def lengths(self) -> Floats:
        """Each row's length on whichever face moves further."""
        turning = np.abs(np.diff(self.poses[:, C])) * MM_PER_DEGREE
        return np.maximum(np.maximum(self.face_lengths(), self.face_lengths(top=True)), turning)

    def at(self, rows: NDArray[np.intp], fractions: Floats | float) -> Floats:
        """The poses at fractions of rows."""
        share = np.broadcast_to(fractions, rows.shape)
        start, end = self.poses[rows], self.poses[rows + 1]
        poses: Floats = start + (end - start) * share[:, None]
        for column, first in ((X, 0), (TOP_X, 3)):
            curved = np.flatnonzero(self.arcs[rows, first + 2])
            centre_x, centre_y, sweep = self.arcs[rows[curved], first : first + 3].T
            centre, part = centre_x + 1j * centre_y, share[curved]
            arm = start[curved, column] + 1j * start[curved, column + 1] - centre
            end_arm = end[curved, column] + 1j * end[curved, column + 1] - centre
            # The radius blends from start to end, so that rounded end points are still met.
            point = centre + arm * np.exp(1j * sweep * part) * (1 + (abs(end_arm / arm) - 1) * part)
            poses[curved, column], poses[curved, column + 1] = point.real, point.imag
        return poses

    def divisions(self, tolerance_mm: float) -> NDArray[np.intp]:
        """How many chords each row needs to stay within `tolerance_mm` of its curves."""
        counts = np.ones(len(self))
        for top, column in ((False, 2), (True, 5)):
            # A chord's sagitta is length * sweep / (8 n^2).
            bend = self.face_lengths(top) * np.abs(self.arcs[:, column])
            counts = np.maximum(counts, np.ceil(np.sqrt(bend / (8 * tolerance_mm))))
        return counts.astype(np.intp)

    def sampled(self, tolerance_mm: float) -> Iterator[tuple[NDArray[np.intp], Floats]]:
        """The ends of the chords that draw the path, with their rows, a bounded batch at a time."""
        divisions = np.minimum(self.divisions(tolerance_mm), _MAX_DIVISIONS)
        totals, first = np.cumsum(divisions), 0
        while first < len(self):
            last = int(totals.searchsorted(totals[first] + _CHUNK_POINTS))
            counts = divisions[first:last]
            rows = np.repeat(np.arange(first, last), counts)
            if len(rows) == len(counts):
                yield rows, self.poses[first + 1 : last + 1]
            else:
                steps = np.arange(1, len(rows) + 1) - np.repeat(np.cumsum(counts) - counts, counts)
                yield rows, self.at(rows, steps / divisions[rows])
            first = last


_ARRAYS = ("poses", "arcs", "kinds", "lines", "word_index")


@dataclass
class Placing:
    """How a toolpath lies in the work systems. By default, it starts where the axes stand.

    Three words of rows go with it. `work_system` is the number of a row's system, if that is not
    the first. `approach` is on the rapids that lead into a system from a place that is unknown in
    it, and gives the pose at which they end. `machine` holds axes at machine coordinates.
    """

    axes: str = ""
    """Those of x, y, z and c that a work system places. The others start where they stand."""
    system: int = 0
    """The system in which it begins, from 54 to 59; 0 for the active one."""
    first: list[float] = field(default_factory=list)
    """The pose at which a placed job begins."""
    others: list[int] = field(default_factory=list)
    """The systems that it changes to."""
    zeros: dict[str, list[float]] = field(default_factory=dict)
    """By a system's number, its zero's x, y, z and c in the toolpath's frame, if they are not 0."""
    obstacle: str = ""
    """Why it cannot run if the operator has set one of its systems."""

    @classmethod
    def of(cls, program: Program) -> Placing:
        return cls(**program.data.get("placing", {}))

    def into(self, program: Program) -> None:
        program.data["placing"] = asdict(self)


class PathBuilder:
    """Collects rows without making an object of each."""

    def __init__(self, start: Sequence[float] = (0.0,) * 6) -> None:
        self.pose = tuple(start)
        self._poses, self._arcs = array("d", start), array("d")
        self._kinds, self._lines, self._word_index = array("B"), array("i"), array("i")
        self._known: dict[str, int] = {}
        self._words: list[dict[str, Any]] = []
        self._last: tuple[dict[str, Any] | None, int] = None, 0

    def move(
        self,
        kind: Kind,
        line: int,
        words: dict[str, Any],
        end: Sequence[float],
        bottom_arc: Sequence[float] = STRAIGHT,
        top_arc: Sequence[float] = STRAIGHT,
    ) -> None:
        """Adds a move, unless it goes nowhere."""
        if bottom_arc[2] or top_arc[2] or math.dist(end, self.pose) > 1e-9:
            self._add(kind, line, words, end, (*bottom_arc, *top_arc))

    def action(self, line: int, words: dict[str, Any], name: str, **arguments: Any) -> None:
        words = words | {"action": {"name": name, **arguments}}
        self._add(Kind.ACTION, line, words, self.pose, STRAIGHT * 2)

    def _add(
        self,
        kind: Kind,
        line: int,
        words: dict[str, Any],
        end: Sequence[float],
        arcs: Sequence[float],
    ) -> None:
        if words != self._last[0]:
            index = self._known.setdefault(repr(sorted(words.items())), len(self._words))
            if index == len(self._words):
                self._words.append(dict(words))
            self._last = self._words[index], index
        self.pose = tuple(end)
        self._poses.extend(end)
        self._arcs.extend(arcs)
        self._kinds.append(kind)
        self._lines.append(line)
        self._word_index.append(self._last[1])

    def build(self) -> Toolpath:
        return Toolpath(
            np.frombuffer(self._poses, np.float64).reshape(-1, 6),
            np.frombuffer(self._arcs, np.float64).reshape(-1, 6),
            np.frombuffer(self._kinds, np.uint8),
            np.frombuffer(self._lines, np.int32),
            np.frombuffer(self._word_index, np.int32),
            self._words,
        )
