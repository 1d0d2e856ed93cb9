"""A planned toolpath in the order in which a job runs it: forwards, or from its end."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from softplc import Program

from .planning import ACTION, FED, RAPID
from .segment import unpack
from .toolpath import Floats, Toolpath

OWN_ACTIONS = ("stop", "dwell")
"""They leave the tool where it is, so a retreat may pass back over them."""
Side = Literal["left", "right"]


class Course:
    """Rows, legs and distances count from where the job begins."""

    def __init__(self, program: Program) -> None:
        self.path = Toolpath.of(program)
        self.stations: Floats = program.arrays["stations"]
        self.limits, self.legs = program.arrays["limits"], program.arrays["legs"]
        self.rows, self.length_mm = len(self.path), float(self.stations[-1])
        self.cuts = np.flatnonzero(self.legs[:, 1] == FED)

    def station(self, row: int) -> float:
        """The distance at which a row begins."""
        return float(self.stations[row])

    def row_at(self, here: float, side: Side) -> int:
        """At a joint, `side` chooses the move before it or the one after."""
        return int(self.stations.searchsorted(here, side)) - 1

    def pose(self, row: int) -> list[float]:
        """The pose at which a row begins."""
        return list(self.path.poses[row].tolist())

    def segment(self, row: int) -> list[Any]:
        return unpack(self.path, row)

    def bounds(self, row: int) -> list[float]:
        """The row's start and end along the path, then its row of the plan's limits."""
        return [*self.stations[row : row + 2].tolist(), *self.limits[row].tolist()]

    def line(self, row: int) -> int:
        return int(self.path.lines[row])

    def words(self, row: int) -> dict[str, Any]:
        words: dict[str, Any] = self.path.words[self.path.word_index[row]]
        return words

    def leg(self, leg: int) -> list[int]:
        """Its first row, its mode and whether it turns C. One more leg ends the last."""
        return list(self.legs[leg].tolist())

    def is_last_cut(self, leg: int) -> bool:
        return leg in self.cuts[-1:]

    def move_end(self, row: int) -> int:
        """The row after the last one that the same move of the program became."""
        return _end_of_run(self.path.lines, self.path.kinds, row)

    def leg_of(self, row: int) -> int:
        return bisect_right(range(len(self.legs)), row, key=lambda leg: self.leg(leg)[0]) - 1

    def is_open(self, leg: int) -> bool:
        """The tool is out of any cut here: in a rapid, at another block's action, or at the end."""
        row, mode, _ = self.leg(leg)
        if mode != ACTION or row == self.rows:
            return mode in (ACTION, RAPID)
        return self.words(row)["action"]["name"] not in OWN_ACTIONS


class Backwards(Course):
    """Reads the same arrays from their end, so that a long program costs nothing more."""

    def __init__(self, program: Program, opposites: Mapping[str, str]) -> None:
        super().__init__(program)
        self.opposites = opposites

    def station(self, row: int) -> float:
        return self.length_mm - float(self.stations[self.rows - row])

    def row_at(self, here: float, side: Side) -> int:
        search = bisect_left if side == "left" else bisect_right
        return search(range(self.rows + 1), here, key=self.station) - 1

    def pose(self, row: int) -> list[float]:
        return super().pose(self.rows - row)

    def segment(self, row: int) -> list[Any]:
        _, change, *arcs = super().segment(self.rows - 1 - row)
        return [self.pose(row), [-part for part in change], *map(_reversed_arc, arcs)]

    def bounds(self, row: int) -> list[float]:
        top, acceleration, at_end, at_start = self.limits[self.rows - 1 - row].tolist()
        return [self.station(row), self.station(row + 1), top, acceleration, at_start, at_end]

    def line(self, row: int) -> int:
        return super().line(self.rows - 1 - row)

    def words(self, row: int) -> dict[str, Any]:
        words = super().words(self.rows - 1 - row)
        if (action := words.get("action")) and action["name"] in self.opposites:
            return words | {"action": action | {"name": self.opposites[action["name"]]}}
        return words

    def leg(self, leg: int) -> list[int]:
        last = len(self.legs) - 1
        if leg == last:
            return super().leg(last)
        return [self.rows - int(self.legs[last - leg, 0]), *super().leg(last - leg - 1)[1:]]

    def is_last_cut(self, leg: int) -> bool:
        return len(self.legs) - 2 - leg in self.cuts[:1]

    def move_end(self, row: int) -> int:
        return _end_of_run(self.path.lines[::-1], self.path.kinds[::-1], row)


def _reversed_arc(arc: list[float] | None) -> list[float] | None:
    if arc is None:
        return None
    centre_x, centre_y, radius, growth, angle, sweep = arc
    return [centre_x, centre_y, radius + growth, -growth, angle + sweep, -sweep]


def _end_of_run(lines: Any, kinds: Any, row: int) -> int:
    end, width = row + 1, 16
    while end < len(lines) and lines[end] == lines[row] and kinds[end] == kinds[row]:
        ahead = slice(end, end + width)
        same = (lines[ahead] == lines[row]) & (kinds[ahead] == kinds[row])
        end, width = end + (len(same) if same.all() else int(np.argmin(same))), 4 * width
    return end
