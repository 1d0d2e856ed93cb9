"""Joins lines so short that rounding sets their direction, and their offsets would loop."""

from __future__ import annotations

import numpy as np

from .curves import Curves, Flags, batches, unit

SHORT_MM = 0.005
JOINED_MM = 0.02
WITHIN_MM = 0.0002
_TIGHTEST_RADIUS_MM = 0.05


def joins_next(curves: Curves, may_join: Flags) -> Flags:
    """The lines that become part of the one after them. The contour moves by WITHIN_MM at most."""
    joins = np.zeros(len(curves), bool)
    for rows in batches(len(curves)):
        part = curves[rows]
        steps = part.end - part.start
        lengths = np.abs(steps)
        if not (short := (lengths < SHORT_MM) & (part.sweep == 0)).any():
            continue
        cells = (np.cumsum(lengths) / JOINED_MM).astype(np.intp)
        linked = may_join[rows][:-1] & short[:-1] & short[1:] & (cells[:-1] == cells[1:])
        turns = np.abs(np.angle(steps[1:] * steps[:-1].conj()))
        jitters = linked & (turns * _TIGHTEST_RADIUS_MM > lengths[1:])
        begins = np.append(True, ~linked)
        firsts, group = np.flatnonzero(begins), np.cumsum(begins) - 1
        starts = part.start[firsts]
        chords = part.end[np.append(firsts[1:], len(part)) - 1] - starts
        seen = (part.end - starts[group]) * unit(chords).conj()[group]
        beyond = np.maximum(-seen.real, seen.real - np.abs(chords)[group])
        flat = np.maximum.reduceat(np.maximum(np.abs(seen.imag), beyond), firsts) <= WITHIN_MM
        flat &= np.abs(chords) > 2 * WITHIN_MM
        if jitters.any():
            joins[rows][:-1] = linked & flat[group[:-1]]
    return joins
