"""Reads 3B, and 4B with its leading signs: relative moves in unsigned micrometres."""

from __future__ import annotations

import cmath
import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from softplc import InputError, Origin

from ...motion import Kind
from ..geometry.draft import Draft
from ..job import MAX_BLOCKS, Job
from ..text import count_lines, shown
from .counting import CIRCLE_SLACK_UM, SIGNS, sweep_of

_PREFIX = r"(?:N?\d{1,9}[:.)]?)?"
_FIELD = r"B(\d{0,9})"
_ITEM = re.compile(rf"{_PREFIX}(?:([-+]?){_FIELD * 3}G([XY])(L|SR|NR)([1-4])(?!\d)|(DD?))", re.A)
_LOOKS_LIKE = re.compile(rf"^{_PREFIX}[-+]?B[-+\w.]{{0,12}}B[-+\d.]*B|\dG[XY](?:L|SR|NR)\d", re.M)
_WITH_RADIUS = re.compile(rf"{_PREFIX}[-+]?(?:B\d*){{4}}G")
_REMARK = re.compile(r"\([^()\n]*\)|;.*|[^\S\n]+|%")
_AXIS_OF = {1: 1, 2: 1j, 3: -1, 4: -1j}
_TANGENT_RAD = math.radians(0.5)
_ROUNDING_MM = 0.002


class Move(NamedTuple):
    line: int
    sign: str
    step: complex
    arm: complex = 0j
    """An arc's start, seen from its centre."""
    sweep: float = 0.0

    def heading(self, at_end: bool) -> complex:
        if not self.sweep:
            return self.step
        return (self.arm + self.step * at_end) * math.copysign(1, self.sweep) * 1j


def recognises(text: str) -> bool:
    return bool(_LOOKS_LIKE.search(_REMARK.sub("", text[:50_000]).upper()))


def read(text: str, job: Job) -> Draft:
    if count_lines(text) > MAX_BLOCKS:
        problem = f"the program has more than the limit of {MAX_BLOCKS:,} blocks; split it"
        raise InputError(Origin(job.file), problem)
    text = _REMARK.sub("", text).upper()
    four_b = bool(re.search(r"[-+]B\d*B\d*B", text))
    draft, threaded, last_stop = Draft(job.file, job.words), True, 0
    for stop, moves in _stretches(text, job):
        if stop and (moves or threaded):
            draft.action(stop, "unthread" if threaded else "thread")
        if stop:
            threaded, last_stop = not threaded, stop if moves else 0
        side = _side(moves, job.file) if four_b and threaded and moves else 0
        for index, move in enumerate(moves):
            if side and index in (0, len(moves) - 1):
                draft.side, draft.offset_mm = side * (index == 0), job.offset_mm()
                draft.restyle()
            here = complex(*draft.pose[:2])
            end, centre = here + move.step, here - move.arm
            arc = (centre.real, centre.imag, move.sweep) if move.sweep else (0.0, 0.0, 0.0)
            kind = Kind.CUT if threaded else Kind.RAPID
            draft.move(kind, move.line, (end.real, end.imag, 0.0) * 2, arc * 2)
    if last_stop and not threaded:
        problem = "this D has no second D, so the moves after it are made without the wire"
        job.warn(Origin(job.file, last_stop), problem)
    return draft


def _stretches(text: str, job: Job) -> Iterator[tuple[int, list[Move]]]:
    """The line of each D (0 for the start), and the moves up to the next."""
    stop, moves, begun, number = 0, list[Move](), False, 1
    for number, match in enumerate(re.finditer(r"^.*$", text, re.M), 1):
        line, place = match[0], 0
        if not begun and line not in ("D", "DD") and not _starts_program(line):
            continue
        begun = True
        while place < len(line):
            if not (item := _ITEM.match(line, place)):
                raise InputError(Origin(job.file, number), _fault(line[place:]))
            place = item.end()
            if not item[8]:
                moves.append(_move(item, Origin(job.file, number)))
                continue
            yield stop, moves
            stop, moves = number, []
            if item[8] == "DD":
                if _LOOKS_LIKE.search(text[match.start() + place :]):
                    job.warn(Origin(job.file, number), "DD ends the program; more blocks follow it")
                return
    last = moves[-1].line if moves else stop
    job.warn(Origin(job.file, last), "the program ends without DD; check that the file is complete")
    yield stop, moves


def _starts_program(line: str) -> bool:
    return bool(_LOOKS_LIKE.search(line) or re.match(rf"{_PREFIX}[-+]?B\d+B", line))


def _fault(text: str) -> str:
    if _WITH_RADIUS.match(text):
        return (
            "this is the 4B with a radius field and D or DD, whose field order is unconfirmed and "
            "which is not read; export 3B, ISO, or 4B with a leading + or -"
        )
    if typo := re.search(r"B\d*([OILSZ])[\dO]*[BG]", text):
        return f"the letter {typo[1]} stands in a number in {shown(text)}; write a digit"
    if re.search(r"B\d*[-+.]", text):
        return f"{shown(text)} has a sign or a point; 3B numbers are whole unsigned micrometres"
    return f"{shown(text)} is no 3B block; write B x B y B j, GX or GY, and L, SR or NR with 1 to 4"


def _move(item: re.Match[str], origin: Origin) -> Move:
    x, y, count = int(item[2] or 0), int(item[3] or 0), int(item[4] or 0)
    axis, quadrant = "XY".index(item[5]), int(item[7])
    arm = complex(x * SIGNS[quadrant][0], y * SIGNS[quadrant][1])
    if not count and (x or y):
        raise InputError(origin, "the count j is missing or zero; give the travel in micrometres")
    if not count:
        return Move(origin.line, item[1], 0j)
    if item[6] == "L":
        slope = complex(arm or _AXIS_OF[quadrant])
        counted, other = (abs(slope.real), abs(slope.imag))[:: 1 - 2 * axis]
        if not counted or (other > counted * 1.01 and count != counted):
            raise InputError(
                origin,
                f"the line runs further in {'YX'[axis]} than in {item[5]}, its counting "
                f"axis; check G{item[5]} and L{quadrant}",
            )
        return Move(origin.line, item[1], slope * count / counted / 1000)
    if not arm:
        raise InputError(origin, "the arc has no radius; give its start from the centre as x and y")
    if count > 4 * abs(arm) + 2 * CIRCLE_SLACK_UM:
        raise InputError(
            origin, f"the count is more than a full circle's {4 * abs(arm):.0f}; check x, y and j"
        )
    sweep = sweep_of(arm, 1 if item[6] == "NR" else -1, axis, count)
    step = 0j if abs(sweep) == math.tau else arm * (cmath.exp(1j * sweep) - 1)
    return Move(origin.line, item[1], step / 1000, arm / 1000, sweep)


def _side(moves: list[Move], file: str) -> int:
    """The side of a 4B contour on which the wire runs: 1 for the left."""
    contour = [move for move in moves[1:-1] if move.step or move.sweep]
    if not contour:
        raise InputError(
            Origin(file, moves[0].line),
            "a 4B contour needs a move in, the contour, and a move out; add the leads",
        )
    if not (arcs := [move for move in contour if move.sweep]):
        return _side_of_polygon(moves, contour, file)
    sides = [(-1 if arc.sign == "+" else 1) * (1 if arc.sweep > 0 else -1) for arc in arcs]
    for arc, side in zip(arcs, sides, strict=True):
        if not arc.sign:
            raise InputError(Origin(file, arc.line), "a 4B arc needs its sign; add + or -")
        if side != sides[0]:
            raise InputError(
                Origin(file, arc.line),
                f"this arc's sign puts the wire on the other side than line {arcs[0].line} does; "
                "correct one of the signs",
            )
    for before, after in pairwise(contour):
        leaving, entering = before.heading(True), after.heading(False)
        turn = abs(cmath.phase(entering / leaving))
        if turn > _TANGENT_RAD + _ROUNDING_MM / min(abs(leaving), abs(entering)):
            raise InputError(
                Origin(file, after.line),
                f"4B joints must be tangent, and this one turns {math.degrees(turn):.1f} degrees; "
                "add a transition arc",
            )
    return sides[0]


def _side_of_polygon(moves: list[Move], contour: list[Move], file: str) -> int:
    area, here = 0.0, 0j
    for move in contour:
        area, here = area + (here.conjugate() * move.step).imag, here + move.step
    sign = next((move.sign for move in moves if move.sign), "")
    if abs(area) < _ROUNDING_MM**2 or not sign:
        raise InputError(
            Origin(file, contour[0].line),
            "this 4B contour has no arc and no signed outline, so no side for the wire; use 3B",
        )
    return -1 if (area > 0) == (sign == "+") else 1
