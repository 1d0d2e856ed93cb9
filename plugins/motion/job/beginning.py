"""Finds the row at which a job is to begin, or why it cannot begin there."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..course import OWN_ACTIONS, Course
from ..planning import FED
from ..toolpath import Kind, Toolpath


class CannotBeginError(Exception):
    """Its text tells the operator why."""


def row_of_line(path: Toolpath, line: int) -> int:
    """A subprogram runs before lines that stand above it, so the nearest line counts first."""
    later = (path.lines >= line) & ~_rows_of_actions(path, OWN_ACTIONS)
    if not later.any():
        moves = path.lines[path.kinds != Kind.ACTION]
        last = f"; the last is at line {moves.max()}" if len(moves) else ""
        raise CannotBeginError(f"there is no move from line {line} on{last}")
    return int(np.argmax(later & (path.lines == path.lines[later].min())))


def row_of_pass(path: Toolpath, number: int) -> int:
    passes = np.array([words.get("pass", 0) for words in path.words])[path.word_index]
    if not (passes == number).any():
        if not passes.any():
            raise CannotBeginError("this program has no numbered passes; start it from a line")
        raise CannotBeginError(f"there is no pass {number}; the last is {passes.max()}")
    return int(np.argmax(passes == number))


def check_backwards(course: Course, opposites: Mapping[str, str]) -> None:
    path = course.path
    if not opposites:
        raise CannotBeginError("this machine's tool cannot enter a cut at its end")
    for index, words in enumerate(path.words):
        name = words.get("action", {}).get("name")
        if name and name not in (*OWN_ACTIONS, *opposites):
            line = path.line_of_words(index)
            raise CannotBeginError(f"the '{name}' at line {line} cannot be done backwards")
    if len({words["condition"] for words in path.words if {"pass", "condition"} <= {*words}}) > 1:
        raise CannotBeginError("backwards, the skim passes would come before the main cut")
    if any("work_system" in words for words in path.words):
        raise CannotBeginError("a program in several work systems cannot be cut backwards")
    if course.legs[:, 2].any():
        raise CannotBeginError("a program that turns C cannot be cut backwards")


def after_touches(
    course: Course, row: int, touches: Collection[str], found: Mapping[str, list[float]]
) -> dict[str, Any]:
    """What a start at `row` needs of the actions before it that move the job, such as touches.

    `found` has the shift after each that the last job made, by its leg. It gives that `shift`, or
    else `set_up_rows`, the rows to run first.
    """
    path = course.path
    rows = np.flatnonzero(_rows_of_actions(path, touches))
    if not len(before := rows[rows < row]):
        return {}
    cuts = course.legs[course.legs[:, 1] == FED, 0]
    first_cut, last = int(cuts[0]) if len(cuts) else len(path), int(before[-1])
    # Touches with no cut between them work together, as the two of a centring do.
    following = rows[len(before) : len(before) + 1]
    among = len(following) and not ((cuts > last) & (cuts < following[0])).any()
    if not among and (shift := found.get(str(course.leg_of(last)))):
        return {"shift": shift}
    if last < first_cut:
        return {"set_up_rows": min(first_cut, row)}
    raise CannotBeginError(
        f"the job is placed by the touch at line {path.lines[last]}, whose result is not known; "
        "start from a line before it"
    )


def _rows_of_actions(path: Toolpath, names: Collection[str]) -> NDArray[np.bool_]:
    named = np.array([words.get("action", {}).get("name") in names for words in path.words])
    rows: NDArray[np.bool_] = named[path.word_index]
    return rows
