"""Where the tool is, and how the program's coordinates lie on the toolpath's."""

from __future__ import annotations

from collections.abc import Iterable

from ..job import Job
from .modal import Modal
from .values import LETTERS, Refusal, Terms, combine, terms_of, touched

X, Y, Z, U, V, C = range(6)
MAX_COORDINATE = 1e6


class Frame:
    """Every coordinate is a number, plus terms for the touches that it depends on."""

    def __init__(self, job: Job, modal: Modal, absolute_top: bool) -> None:
        self._modal = modal
        self.absolute_top = absolute_top
        """U and V place the top of the wire by themselves, and not from its bottom."""
        self.hover_mm = 0.0 if job.has_wire else job.settings.start_height_mm
        """How far an electrode stands above the Z that its program believes it starts at."""
        self.start_height_mm = self.hover_mm
        self.at = [0.0, 0.0, self.hover_mm, 0.0, 0.0, 0.0]
        self.terms: list[Terms] = [{} for _ in LETTERS]
        self.moved = False
        self.mirror(set())
        self.zeros = {f"G{number}": [0.0] * 6 for number in range(54, 60)}
        for name, zero in job.settings.work_offsets.items():
            top = [zero.x, zero.y] if absolute_top else [0.0, 0.0]
            self.zeros[name] = [zero.x, zero.y, zero.z, *top, zero.c]
        self.known: set[str] = {"G54", *job.settings.work_offsets}
        self._first_system = ""

    @property
    def zero(self) -> list[float]:
        return self.zeros[self._modal.system]

    def mirror(self, mirrors: set[str]) -> None:
        """Any of X, Y, Z and "swap". The swap comes after the mirrors."""
        self.mirrors = mirrors
        order = (Y, X, Z, V, U, C) if "swap" in mirrors else range(6)
        signs = [-1 if letter in mirrors else 1 for letter in "XYZXYC"]
        self.axes = dict(zip(LETTERS, zip(order, signs, strict=True), strict=True))
        """For each letter, the toolpath's axis and its sign."""
        self._placed = {letter: LETTERS[self.axes[letter][0]].lower() for letter in "XYZC"}
        self.hand = (-1) ** len(mirrors - {"Z"})
        """-1 where the mirrors exchange left and right."""

    def placed_by(self, letters: Iterable[str]) -> set[str]:
        """Those of the toolpath's x, y, z and c that these letters of a block stand for."""
        return {self._placed[letter] for letter in letters if letter in self._placed}

    def vector(self, x: float, y: float) -> complex:
        x, y = x * self.axes["X"][1], y * self.axes["Y"][1]
        return complex(y, x) if "swap" in self.mirrors else complex(x, y)

    def pose(self, at: list[float]) -> tuple[float, ...]:
        x, y, z, u, v, c = at
        return (x, y, z, u, v, c) if self.absolute_top else (x, y, z, x + u, y + v, c)

    def target(
        self, values: dict[str, float], incremental: bool
    ) -> tuple[list[float], list[Terms]]:
        at, terms, zero = self.at[:], self.terms[:], self.zero
        for letter, value in values.items():
            axis, sign = self.axes[letter]
            if incremental:
                at[axis] += sign * value - (self.hover_mm if axis == Z else 0.0)
                terms[axis] = combine(terms[axis], terms_of(value), sign)
            else:
                at[axis] = zero[axis] + sign * value
                terms[axis] = combine(terms_of(zero[axis]), terms_of(value), sign)
            if not abs(at[axis]) <= MAX_COORDINATE:
                raise Refusal(f"{letter} goes beyond the limit of {MAX_COORDINATE:g}; check it")
        if "Z" in values:
            self.hover_mm = 0.0
        return at, terms

    def reading(self, letter: str) -> float:
        """The program's coordinate of the tool."""
        axis, sign = self.axes[letter]
        terms = combine(self.terms[axis], terms_of(self.zero[axis]), -1)
        return touched(sign * (self.at[axis] - self.zero[axis]), combine({}, terms, sign))

    def name(self, letter: str, value: float, every_system: bool) -> None:
        """G92: gives the tool's place a coordinate."""
        axis, sign = self.axes[letter]
        if not abs(value) <= MAX_COORDINATE:
            raise Refusal(f"{letter} is beyond the limit of {MAX_COORDINATE:g}; check it")
        self.known.add(self._modal.system)
        self._first_system = self._first_system or self._modal.system
        if not self.moved and axis not in (U, V) and self._modal.system == self._first_system:
            self._start_at(axis, sign * value)
            return
        here = self.at[axis] - (self.hover_mm if axis == Z else 0.0)
        change = here - sign * value - self.zero[axis]
        terms = combine(self.terms[axis], terms_of(value), -sign)
        for zero in self.zeros.values() if every_system else [self.zero]:
            zero[axis] = touched(zero[axis] + change, terms)

    def _start_at(self, axis: int, value: float) -> None:
        """Before the first move, G92 chooses the toolpath's own frame."""
        for each in (axis, axis + U) if self.absolute_top and axis < Z else (axis,):
            offset = self.zero[each]
            for zero in self.zeros.values():
                zero[each] -= offset
            self.at[each] = value
        if axis == Z and self.start_height_mm:
            self.at[Z] = value if value > 0 else self.start_height_mm
            self.hover_mm = self.at[Z] - value
