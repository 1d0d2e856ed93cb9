"""Writes 3B. Each block starts from where a reader will be, so rounding never adds up."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from softplc import InputError, Origin, Program

from ...motion import Kind, Toolpath
from ..geometry.curves import Curves
from ..geometry.effort import check_split
from ..listings.counting import count_of, sweep_of
from .iso import NEEDLESS

WITHIN_UM = 0.9
FLAT_UM = 0.2
MAX_FIELD_UM = 999_999
_NUDGES = sorted((complex(x, y) for x, y in product((-1, 0, 1), repeat=2)), key=abs)


def write(program: Program) -> Iterator[str]:
    path = Toolpath.of(program)
    _check(program, path)
    curves, pen = Curves.of_face(path.poses, path.arcs), _Pen()
    # A number has six digits, so longer lines and larger radii take many blocks.
    flat = np.where(curves.radii() * 1000 > MAX_FIELD_UM, path.divisions(FLAT_UM / 1000), 1)
    long = np.ceil(curves.lengths() * 1000 / MAX_FIELD_UM).astype(np.intp)
    check_split(np.maximum(flat, long), path, program.file)
    zero, threaded = curves.start[0], True
    for row, kind in enumerate(path.kinds.tolist()):
        if kind == Kind.ACTION:
            # D stops the machine, and a second one lets it cut on.
            if threaded and path.words[path.word_index[row]]["action"]["name"] == "stop":
                yield from "DD"
            continue
        if threaded == (kind == Kind.RAPID):
            threaded = not threaded
            yield "D"
        start, end, centre = (
            complex(points[row] - zero) * 1000
            for points in (curves.start, curves.end, curves.centre)
        )
        yield from pen.arc(start, end, centre, float(curves.sweep[row]))
    if not threaded:
        yield "D"
    yield "DD"


def _check(program: Program, path: Toolpath) -> None:
    poses = path.poses
    beyond = np.abs(poses[1:, :2] - poses[1:, 3:5]).max(axis=1) > 1e-6
    beyond |= np.abs(path.arcs[:, 2] - path.arcs[:, 5]) > 1e-9
    beyond |= np.diff(poses[:, [2, 5]], axis=0).any(axis=1)
    if beyond.any():
        raise InputError(
            Origin(program.file, int(path.lines[beyond.argmax()])),
            "3B has only X and Y, and no taper; use --to iso",
        )
    used = [path.words[index] for index in np.unique(path.word_index)]
    lost = {key for words in used for key in words} - NEEDLESS - {"condition"}
    if len({words.get("condition") for words in used}) > 1:
        lost.add("changes of condition")
    if any(words.get("action", {}).get("name") == "dwell" for words in used):
        lost.add("dwells")
    if lost:
        program.warnings.append(f"{Origin(program.file)}: 3B leaves out: {', '.join(sorted(lost))}")


def _quadrant(x: float, y: float) -> int:
    """Each axis belongs to the quadrant that follows it counter-clockwise."""
    if x > 0 and y >= 0:
        return 1
    return 2 if y > 0 else 3 if x < 0 else 4


def _rounded(point: complex) -> complex:
    return complex(round(point.real), round(point.imag))


def _block(point: complex, count: float, axis: int, code: str) -> str:
    return f"B{abs(point.real):.0f}B{abs(point.imag):.0f}B{count:.0f}G{'XY'[axis]}{code}"


def _axis(x: float, y: float, y_if_larger: bool) -> int:
    if abs(abs(x) - abs(y)) < 0.5:
        return int(x * y > 0)
    return int((abs(y) > abs(x)) == y_if_larger)


class _Pen:
    def __init__(self) -> None:
        self.at = 0j

    def line(self, end: complex) -> Iterator[str]:
        for left in range(math.ceil(abs(end - self.at) / MAX_FIELD_UM), 0, -1):
            if step := _rounded((end - self.at) / left):
                x, y = step.real, step.imag
                yield _block(step, max(abs(x), abs(y)), _axis(x, y, True), f"L{_quadrant(x, y)}")
                self.at += step

    def arc(self, start: complex, end: complex, centre: complex, sweep: float) -> Iterator[str]:
        """One block if whole micrometres can place it well enough, and else two halves."""
        radius, end_radius = abs(start - centre), abs(end - centre)
        if radius * sweep**2 / 8 <= FLAT_UM:
            yield from self.line(end)
            return
        for nudge in _NUDGES if radius <= MAX_FIELD_UM else ():
            arm = _rounded(self.at - centre) + nudge
            if arm and (block := self._try(arm, start, end, centre, sweep)):
                yield block
                return
        middle = centre + (start - centre) * cmath.exp(0.5j * sweep) * (1 + end_radius / radius) / 2
        yield from self.arc(start, middle, centre, sweep / 2)
        yield from self.arc(middle, end, centre, sweep / 2)

    def _try(
        self, arm: complex, start: complex, end: complex, centre: complex, sweep: float
    ) -> str:
        own_centre, turn = self.at - arm, 1 if sweep > 0 else -1
        last = end - own_centre
        wanted = sweep + math.remainder(cmath.phase(last / arm) - sweep, math.tau)
        axis = _axis(last.real, last.imag, False)
        count = round(count_of(arm, turn * min(abs(wanted), math.tau), axis))
        if wanted * turn <= 0 or not 0 < count <= MAX_FIELD_UM:
            return ""
        made = sweep_of(arm, turn, axis, count)
        radius, end_radius = abs(start - centre), abs(end - centre)
        steps = 2 + int(abs(sweep) * 3)
        for step in range(1, steps + 1):
            point = own_centre + arm * cmath.exp(1j * made * step / steps)
            true_radius = radius + (end_radius - radius) * step / steps
            if abs(abs(point - centre) - true_radius) > WITHIN_UM:
                return ""
        if abs(point - end) > WITHIN_UM:
            return ""
        self.at = self.at if abs(made) == math.tau else point
        if turn > 0:
            return _block(arm, count, axis, f"NR{_quadrant(arm.real, arm.imag)}")
        return _block(arm, count, axis, f"SR{5 - _quadrant(arm.real, -arm.imag)}")
