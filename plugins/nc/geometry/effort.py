"""Limits on the work that a few blocks can ask for, judged before that work is done."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from softplc import InputError, Origin

from ...motion import Toolpath

CHORD_MM = 0.001
MAX_CHORDS = 3_000_000
"""Besides one for each move. A circle of 10 mm takes 158."""
MAX_ADDED_MOVES = 500_000


def refuse_past(
    limit: int, counts: NDArray[np.intp], lines: NDArray[np.integer], file: str, problem: str
) -> None:
    """Names the line at which the rows' counts add up to more than the limit."""
    if counts.sum() > limit:
        row = np.cumsum(counts).searchsorted(limit, "right")
        raise InputError(Origin(file, int(lines[row])), problem)


def check_chords(chords: NDArray[np.intp], lines: NDArray[np.integer], file: str) -> None:
    """Every check of a path follows its arcs as chords of `CHORD_MM`."""
    problem = (
        f"by here the arcs pass the limit of {MAX_CHORDS:,} chords, which is about 19,000 circles "
        "of 10 mm; check the repeats and the radii, or split the job"
    )
    refuse_past(MAX_CHORDS, chords - 1, lines, file, problem)


def check_arcs(path: Toolpath, file: str) -> None:
    if path.arcs[:, 2::3].any():
        check_chords(path.divisions(CHORD_MM), path.lines, file)


def check_split(moves: NDArray[np.intp], path: Toolpath, file: str) -> None:
    """`moves` is how many each row of the path would become."""
    problem = (
        f"by here, splitting moves into short straight ones passes the limit of "
        f"{MAX_ADDED_MOVES:,} added moves; check the repeats and the radii, or split the job"
    )
    refuse_past(MAX_ADDED_MOVES, moves - 1, path.lines, file, problem)
