"""Writes the `iso` dialect, in absolute millimetres, so rounding never adds up."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from softplc import Origin, Program

from ...motion import Kind, Toolpath
from ..geometry.curves import Curves, Flags
from ..geometry.planes import as_chords

DECIMALS = 4
_SHORTEST_ARC_MM = 0.003
_SWITCHES = {"pump": ("T85", "T84"), "discharge": ("M85", "M84"), "corner_control": ("M39", "M37")}
NEEDLESS = frozenset(("action", "approach", "offset_mm", "pass"))
"""Words that a converted program loses nothing by leaving out."""
_WRITTEN = {"condition", "ignore_contact", *NEEDLESS, *_SWITCHES}


def _word(letter: str, value: float) -> str:
    return f"{letter}{round(value, DECIMALS) + 0.0:.{DECIMALS}f}".rstrip("0")


def write(program: Program) -> Iterator[str]:
    path = Toolpath.of(program)
    path = as_chords(path, _no_plain_arcs(path), program.file)
    leans = path.poses[:, 3:5] - path.poses[:, :2]
    table = np.column_stack([path.poses[:, :3], leans, path.poses[:, 5]]).round(DECIMALS)
    letters = [(n, k) for n, k in enumerate("XYZUV") if n < 2 or table[:, n].any()]
    here = table[0].tolist()
    yield "(The wire's centre: no offset is to be added)"
    yield "G90 G92 " + " ".join(_word(letter, here[n]) for n, letter in letters)
    if table[:, 3:5].any():
        for letter, key in (
            ("W", "lower_guide_mm"),
            ("H", "thickness_mm"),
            ("S", "upper_guide_mm"),
        ):
            if key in program.data:
                yield _word(letter, program.data[key])
    words: dict[str, Any] = {}
    for row, kind in enumerate(path.kinds.tolist()):
        origin = Origin(program.file, int(path.lines[row]))
        if (new := path.words[path.word_index[row]]) is not words:
            yield from _changes(words, new, origin, program)
            words = new
        if kind == Kind.ACTION:
            yield from _action(words["action"], path, row)
            continue
        there, (x, y, sweep) = table[row + 1].tolist(), path.arcs[row, :3].tolist()
        if there == here and not sweep:
            continue
        code = "G00" if kind == Kind.RAPID else "G03" if sweep > 0 else "G02" if sweep else "G01"
        # An absolute C may go either way round, so a block that turns is incremental.
        turn = there[5] - here[5]
        block = [code, *(_word(k, there[n] - (here[n] if turn else 0)) for n, k in letters)]
        block += [_word("I", x - here[0]), _word("J", y - here[1])] if sweep else []
        block += ["M05"] if words.get("ignore_contact") else []
        yield f"G91 {' '.join(block)} {_word('C', turn)}\nG90" if turn else " ".join(block)
        here = there
    yield "M02"


def _no_plain_arcs(path: Toolpath) -> Flags:
    """Cones, spirals, and arcs that rounding could turn into a circle or out of one."""
    bottom, top = (Curves.of_face(path.poses, path.arcs, face) for face in (False, True))
    chords, sweeps = np.abs(bottom.end - bottom.start), np.abs(bottom.sweep)
    odd = np.abs((top.end - bottom.end) - (top.start - bottom.start)) > 1e-7
    odd |= np.abs((top.end - bottom.end) - (top.centre - bottom.centre)) > 1e-7
    odd |= np.abs(top.sweep - bottom.sweep) > 1e-9
    odd |= np.abs(np.abs(bottom.end - bottom.centre) - np.abs(bottom.start - bottom.centre)) > 0.004
    ends = bottom.start.round(DECIMALS) != bottom.end.round(DECIMALS)
    odd |= (chords < _SHORTEST_ARC_MM) & ((sweeps < math.pi) | ends | (bottom.radii() < 0.001))
    flags: Flags = (odd | (path.kinds == Kind.RAPID)) & ((sweeps != 0) | (top.sweep != 0))
    return flags


def _changes(
    old: dict[str, Any], new: dict[str, Any], origin: Origin, program: Program
) -> Iterator[str]:
    lost = set(new) - set(old) - _WRITTEN
    if (condition := new.get("condition", "")) != old.get("condition", ""):
        if re.fullmatch(r"C\d{3}", condition):
            yield condition
        else:
            lost.add(f"the condition {condition}")
    for name, codes in _SWITCHES.items():
        if name in new and new[name] != old.get(name):
            yield codes[bool(new[name])]
    if lost and len(program.warnings) < 20:
        program.warnings.append(f"{origin}: ISO leaves out: {', '.join(sorted(lost))}")


def _action(action: dict[str, Any], path: Toolpath, row: int) -> Iterator[str]:
    if action["name"] == "dwell":
        yield "G04 " + _word("X", action["seconds"])
    elif action["name"] == "square_wire":
        yield "G84"
    elif action["name"] == "stop":
        yield "M01" if action.get("optional") else "M00"
    elif not action.get("implied") and Kind.RAPID not in path.kinds[max(row - 1, 0) : row + 2]:
        # Beside a rapid, threading needs no word.
        yield "M00"
