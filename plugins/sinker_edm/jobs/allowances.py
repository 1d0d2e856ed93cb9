"""A program says where the finished surface is. This works out where the electrode must go."""

from __future__ import annotations

from typing import Any

import numpy as np

from softplc import InputError, Origin, Program

from ...discharge import Condition
from ...motion import Floats, Kind, PathBuilder, Toolpath
from .route import RUN_UP_MM

_STRAIGHT = 1e-9


def allow_for_gap(program: Program, conditions: dict[str, Condition]) -> None:
    """Ends each burn one spark gap short, and sends it deeper by the wear so far."""
    path = Toolpath.of(program)
    allowances = _Allowances(path, program.file, conditions)
    # The top face is Z0, unless the electrode starts below that.
    program.setup["top_mm"] = allowances.top_z
    for row in range(len(path)):
        allowances.add(row)
    program.data["top_z"] = allowances.top_z
    if allowances.material:
        program.setup["electrode"] = {"material": allowances.material}
    allowances.built.build().into(program)


class _Allowances:
    def __init__(self, path: Toolpath, file: str, conditions: dict[str, Condition]) -> None:
        self.path, self.file, self.conditions = path, file, conditions
        self.built = PathBuilder(path.poses[0].tolist())
        self.top_z = min(0.0, float(path.poses[0, 2]))
        self.material = ""
        self._offset = np.zeros(3)
        """From the programmed point to the electrode."""
        self._wear = np.zeros(3)
        """The part of that which makes up for wear."""
        self._floors: dict[tuple[int | None, float, float], float] = {}
        self._worn_mm = 0.0

    def add(self, row: int) -> None:
        path = self.path
        kind, line = Kind(path.kinds[row]), int(path.lines[row])
        words, (start, end) = path.words[path.word_index[row]], path.poses[row : row + 2]
        if kind == Kind.ACTION:
            action = words["action"]
            if action["name"] == "touch" and action["direction"][2] < 0:
                self.top_z = float(end[2])
            self.built.action(line, words, **action)
            return
        origin, step = Origin(self.file, line), end[:3] - start[:3]
        burns = kind == Kind.CUT and words.get("discharge", True)
        if path.arcs[row].any():
            raise InputError(origin, "a sinker moves in straight lines; use G01 and an orbit")
        if burns and (end[5] != start[5]):
            raise InputError(origin, "C only indexes; turn it with G00 between burns")
        down = step[2] < 0 and np.abs(step[:2]).max() < _STRAIGHT
        if burns and words.get("orbit_mm") and not down:
            raise InputError(origin, "an orbit is for burns straight down; end it first with G140")
        if burns and words["condition"] in self.conditions and step[2] <= 0 > end[2] - self.top_z:
            self._allow(origin, words, start, end, down)
        else:
            moved = np.abs(step) > _STRAIGHT
            self._offset[moved] = self._wear[moved] = 0.0
        if self._wear[2] < 0:
            words = words | {"wear_mm": -float(self._wear[2])}
        self._move(kind, line, words, end[:3] + self._offset, end[5])

    def _allow(
        self, origin: Origin, words: dict[str, Any], start: Floats, end: Floats, down: bool
    ) -> None:
        condition, here = self.conditions[words["condition"]], np.array(self.built.pose[:3])
        self.material = self.material or condition.electrode
        step = end[:3] - start[:3]
        ahead = step / np.linalg.norm(step)
        # The same coordinates in another work system are another place, with no cavity yet.
        place = words.get("work_system"), round(float(end[0]), 3), round(float(end[1]), 3)
        surface_z = self._floors.get(place, self.top_z) if down else min(start[2], self.top_z)
        self._floors[place] = min(float(end[2]), self._floors.get(place, self.top_z))
        self._worn_mm += condition.wear_percent / 100 * max(surface_z - end[2], 0.0)
        short_mm = condition.gap_mm + self._worn_mm * ahead[2]
        if words.get("orbit") == "hemisphere":
            short_mm += words["orbit_mm"]
        self._offset -= ahead * (self._offset @ ahead + short_mm)
        self._wear -= ahead * (self._wear @ ahead + self._worn_mm * ahead[2])
        goal = end[:3] + self._offset
        if down:
            # A free orbit opens at once, so it must do that above the top face.
            free = words.get("orbit_mm") and words.get("orbit_servo") == "free"
            clear_z = (self.top_z if free else surface_z) + condition.gap_mm
            here[2] = max(here[2], max(clear_z, goal[2]) + RUN_UP_MM)
            self._move(Kind.RAPID, origin.line, words | {"ignore_contact": True}, here, end[5])
        elif (goal - here) @ ahead <= 0:
            raise InputError(
                origin,
                f"this burn is shorter than the spark gap of {condition.gap_mm:g} mm; "
                "lengthen it, or use a finer condition",
            )

    def _move(self, kind: Kind, line: int, words: dict[str, Any], to: Floats, c: float) -> None:
        x, y, z = to.tolist()
        self.built.move(kind, line, words, (x, y, z, x, y, float(c)))
