"""Reads the ruled-surface listing: for each segment, a top element and a bottom one."""

from __future__ import annotations

import re
from typing import NamedTuple

from softplc import InputError, Origin

from ...motion import Kind
from ..geometry.draft import Draft
from ..iso.arcs import RADII_AGREE_MM, sweep_of
from ..iso.values import Refusal
from ..job import MAX_BLOCKS, Job
from ..text import count_lines, shown

JOINS_MM = 0.0015
_NUMBER = r"([-+]?) ?(\d{1,9}(?:\.\d{0,9})?)"
_PAIR = rf"{_NUMBER}(?:[ \t]*,[ \t]*|[ \t]+|(?=[-+])){_NUMBER}(?![0-9A-Za-z.])"
_COUNTER = r"[ \t]*(?:\(?\d{1,9}[ \t]*\)[ \t]*)?"
_POINT, _ITEM = re.compile(_PAIR), re.compile(rf"^{_COUNTER}(.*)$", re.M)
_LETTER = re.compile(r"([A-Za-z])(?![0-9A-Za-z])")
_ELEMENT = re.compile(rf"^{_COUNTER}{_PAIR}.*\n\s*[LClc](?![0-9A-Za-z])", re.M)
_LINES_A_SEGMENT = 7


class _Element(NamedTuple):
    line: int
    start: complex
    end: complex
    arc: tuple[float, float, float]


def recognises(text: str) -> bool:
    return bool(_ELEMENT.search(text[:20_000]))


class _Listing:
    def __init__(self, text: str) -> None:
        items = ((n, match[1].strip()) for n, match in enumerate(_ITEM.finditer(text), 1))
        self._items = (item for item in items if item[1])
        self.line, self._begun = 1, False

    def _next(self, wanted: str) -> str:
        for line, text in self._items:
            self.line = line
            # The banner ends at the first line that starts as a point does.
            if (
                self._begun
                or re.match(r"[-+]? ?\d+[ \t,]+[-+\dA-Z]\S*\d", text)
                or _POINT.match(text)
            ):
                self._begun = True
                return text
        raise Refusal(f"the listing ends where {wanted} should follow; check that it is complete")

    def point(self) -> complex:
        if not (match := _POINT.match(text := self._next("a point"))):
            raise Refusal(f"{shown(text)} is no point; write x and y in micrometres")
        x, y = (match[n] + match[n + 1] for n in (1, 3))
        return complex(*(float(n) / (1 if "." in n else 1000) for n in (x, y)))

    def letter(self, choices: str, wanted: str) -> str:
        match = _LETTER.match(text := self._next(wanted))
        if not match or match[1].upper() not in choices:
            raise Refusal(f"{shown(text)} is out of place; write {wanted}")
        return match[1].upper()

    def element(self, face: str, last: _Element | None) -> _Element:
        start = self.point()
        if last and abs(start - last.end) > JOINS_MM:
            raise Refusal(
                f"the {face} element starts at {_um(start)}, but the last one ended at "
                f"{_um(last.end)}; make them meet"
            )
        line, start, end = self.line, last.end if last else start, self.point()
        if self.letter("LC", "L for a line or C for an arc") == "L":
            return _Element(line, start, end, (0.0, 0.0, 0.0))
        centre, centre_line = self.point(), self.line
        turn = 1 if self.letter("CW", "C for counter-clockwise or W for clockwise") == "C" else -1
        self.line = centre_line
        sweep = sweep_of(start, end, centre, turn, RADII_AGREE_MM)
        return _Element(line, start, end, (centre.real, centre.imag, sweep))


def _um(point: complex) -> str:
    return f"{point.real * 1000:.0f} {point.imag * 1000:.0f}"


def _pose(bottom: complex, top: complex) -> tuple[float, ...]:
    return bottom.real, bottom.imag, 0.0, top.real, top.imag, 0.0


def read(text: str, job: Job) -> Draft:
    if count_lines(text) > MAX_BLOCKS * _LINES_A_SEGMENT:
        problem = f"the listing has more than the limit of {MAX_BLOCKS:,} blocks; split it"
        raise InputError(Origin(job.file), problem)
    listing, draft = _Listing(text), Draft(job.file, job.words)
    top = bottom = None
    try:
        while True:
            top, bottom = listing.element("top", top), listing.element("bottom", bottom)
            if not len(draft):
                # The wire is threaded upright.
                draft.place(_pose(bottom.start, bottom.start))
                draft.move(Kind.LEAD, top.line, _pose(bottom.start, top.start))
            draft.move(Kind.CUT, top.line, _pose(bottom.end, top.end), bottom.arc + top.arc)
            if listing.letter("AQ", "A after a segment, or Q after the last") == "Q":
                return draft
    except Refusal as refusal:
        raise InputError(Origin(job.file, listing.line), str(refusal)) from None
