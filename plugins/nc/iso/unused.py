"""Reports the words of a program that nothing uses.

Whatever uses a word takes it out of its block, and one that is left over is refused at once. A
modal word, such as a taper's angle, is taken out long before a move needs it, so it is entered in
a ledger that is checked against the finished rows, however those were read.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from softplc import InputError, Origin

from ...motion import Kind
from ..geometry.draft import Draft, Style
from ..text import shown
from .block import Block, hint
from .values import Refusal

_OF_ARCS = "it belongs to an arc, so add G02 or G03, or remove it"
_REMEDIES = {
    "I": _OF_ARCS,
    "J": _OF_ARCS,
    "R": "where the dialect has it, it is the radius of an arc without I and J; remove it",
    "D": "where the dialect has it, it goes in the block of G41 or G42; move or remove it",
    **dict.fromkeys("KLPQ", "add the code that takes it, or remove it"),
}


def refuse_left_over(block: Block) -> None:
    for letter, value in block.words.items():
        remedy = _REMEDIES.get(letter, "remove it")
        if typo := hint(re.search(rf"\d({letter})", block.text), ""):
            remedy = f"{typo}; otherwise {remedy}"
        raise Refusal(f"nothing in {shown(block.text)} uses {letter}{value}; {remedy}")


@dataclass(frozen=True)
class Purpose:
    """What a modal word is for."""

    name: str
    """Also the group of the codes that switch it."""
    switched_on_by: str
    is_on: Callable[[Style], int]


TAPER = Purpose("taper", "G51 or G52", lambda style: style.lean_run)
OFFSET = Purpose("offset", "G41 or G42", lambda style: style.offset_run)


class _Entry(NamedTuple):
    origin: Origin
    word: str
    row: int
    """The first that it could act on."""
    value: object
    """None if it asks for nothing, as A0 does."""
    with_switch: bool
    with_move: bool


class Ledger:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._entries: dict[Purpose, list[_Entry]] = {}

    def enter(
        self, purpose: Purpose, word: str, value: object, block: Block, origin: Origin
    ) -> None:
        """`word` holds from here until the next one with this purpose."""
        with_move = not block.words.keys().isdisjoint("XYZUVIJ")
        entry = _Entry(
            origin, word, len(self._draft), value, purpose.name in block.groups, with_move
        )
        self._entries.setdefault(purpose, []).append(entry)

    def audit(self) -> Iterator[tuple[Origin, str]]:
        """Warnings of the words that no move used. Raises if the cut is likely not as meant."""
        for purpose, entries in self._entries.items():
            yield from self._audit(purpose, entries)

    def _audit(self, purpose: Purpose, entries: list[_Entry]) -> Iterator[tuple[Origin, str]]:
        path = self._draft.nominal()
        moves = path.kinds != Kind.ACTION
        on = np.array([purpose.is_on(style) for style in self._draft.styles], bool)
        moved, used = (np.append(0, np.cumsum(m)) for m in (moves, moves & on[path.word_index]))
        first = 0
        for after, entry in enumerate(entries, 1):
            if after < len(entries) and entries[after].value == entry.value:
                continue
            # These all give one value, so each holds until another value is given.
            alike, first = entries[first:after], after
            end = entries[after].row if after < len(entries) else len(path)
            idle = [e for e in alike if e.value is not None and used[e.row] == used[end]]
            repeats_a_used_value = used[alike[0].row] < used[end]
            for each in idle:
                if each.with_switch and repeats_a_used_value:
                    continue
                problem = (
                    f"no move uses {each.word}, which applies only to moves with the "
                    f"{purpose.name} on; add {purpose.switched_on_by} before the moves that need "
                    f"it, or remove {each.word}"
                )
                moved_without = moved[each.row] < moved[end]
                explained = each.with_switch or repeats_a_used_value
                if moved_without and not explained and (each.with_move or not used[-1]):
                    raise InputError(each.origin, problem)
                yield each.origin, problem
