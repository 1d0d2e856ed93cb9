"""Reads a typed line into waypoints. It is small and bounded, since it runs inside a scan."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ...motion import Axis, Frame
from ..iso.block import Block, without_number
from ..iso.dialects import Dialect
from ..iso.modal import Modal, Motion
from ..iso.source import packed, without_remarks
from ..iso.values import MM_PER_INCH, Refusal, Values, number
from ..text import plain_characters

MAX_CHARACTERS = 128
MAX_BLOCKS = 8
_PLACED = "xyzc"
_GROUPS = {
    **dict.fromkeys(("G00", "G01"), "motion"),
    **dict.fromkeys(("G20", "G21"), "units"),
    **dict.fromkeys(("G53", "G92"), "axes"),
    **dict.fromkeys(("G90", "G91"), "distance"),
    **{f"G{system}": "system" for system in range(54, 60)},
}
_TAKEN = "MDI takes G00, G01, G20, G21, G53 to G59, G90, G91 and G92; put the rest in a program"


@dataclass
class Line:
    """Begins as the machine's state, and ends as what the line asks for."""

    modal: Modal
    system: int
    systems: Mapping[str, Any]
    axes: Mapping[str, Axis]
    at: dict[str, float]
    """Machine coordinates, by the letters of all six axes."""
    waypoints: list[dict[str, float]] = field(default_factory=list)
    zero: dict[str, float] = field(default_factory=dict)
    """The work coordinates that G92 gives to this place."""
    feeds_mm_s: list[float | None] = field(default_factory=list)
    """For each G01, its F if it has one."""
    in_micrometres: bool = False

    def read(self, text: str, dialect: Dialect) -> None:
        """Raises a Refusal for anything that it cannot do."""
        if len(text) > MAX_CHARACTERS:
            raise Refusal(f"the text is limited to {MAX_CHARACTERS} characters; shorten it")
        text = plain_characters(text).replace("\r", "\n")
        text = packed(without_remarks(text, dialect.semicolon_comments).upper())
        blocks = [block for each in re.split("[;\n]", text) if (block := without_number(each))]
        if not 1 <= len(blocks) <= MAX_BLOCKS:
            raise Refusal(f"write from 1 to {MAX_BLOCKS} blocks, as in G90 G00 X5.")
        values = Values(dialect.bare_scale, self.modal)
        for block in blocks:
            self._block(Block(block, registers=False), values)
        if self.zero and len(blocks) > 1:
            raise Refusal("G92 sets the zero where the axes stand now; send its block alone")
        self.in_micrometres = values.saw_bare

    def _block(self, block: Block, values: Values) -> None:
        self._set_modes(block)
        block.check_numbers()
        words = {key.lower(): value for key, value in values.coordinates(block.words).items()}
        if missing := words.keys() - self.axes.keys():
            raise Refusal(f"this machine has no {min(missing).upper()} axis")
        if "G92" in block.codes:
            self.zero = words or {"x": 0.0, "y": 0.0}
            if words.keys() - set(_PLACED):
                raise Refusal("U and V have no work zero; give G92 only X, Y, Z or C")
        elif words:
            self._move(words, in_machine="G53" in block.codes)
            if self.modal.motion is Motion.LINE:
                self.feeds_mm_s.append(self._feed_mm_s(block.words.pop("F", "")))
        elif "G53" in block.codes:
            raise Refusal("G53 holds for its own block only; add the axes, as in G53 Z50.")
        for letter, value in block.words.items():
            raise Refusal(f"nothing in this block uses {letter}{value}; remove it")

    def _set_modes(self, block: Block) -> None:
        for code in [*block.codes, *(f"T{tool}" for tool in block.tools)]:
            if code not in _GROUPS:
                raise Refusal(f"{code} cannot be typed in. {_TAKEN}")
            if (other := block.groups.setdefault(_GROUPS[code], code)) != code:
                raise Refusal(f"{other} and {code} cannot share a block; part them")
        modal, chosen = self.modal, block.groups
        if "motion" in chosen:
            modal.motion = Motion(int(chosen["motion"][1:]))
        if "units" in chosen:
            modal.inches = chosen["units"] == "G20"
        if "distance" in chosen:
            modal.incremental = chosen["distance"] == "G91"
        if "system" in chosen:
            self.system = int(chosen["system"][1:])

    def _feed_mm_s(self, text: str) -> float | None:
        if not text:
            return None
        if (per_minute := number(text)) <= 0:
            raise Refusal("F is the feed in a minute; make it more than 0")
        return per_minute * (MM_PER_INCH if self.modal.inches else 1) / 60

    def _move(self, words: dict[str, float], in_machine: bool) -> None:
        if in_machine and self.modal.incremental:
            raise Refusal("G53 takes machine coordinates, and G91 is in force; add G90")
        frame = Frame() if in_machine else Frame.of(self.systems, self.system)
        work = self.at | dict(
            zip(_PLACED, frame.to_work([self.at[k] for k in _PLACED]), strict=True)
        )
        for letter, value in words.items():
            here = work[letter]
            absolute = self.axes[letter].destination(here, value)
            work[letter] = here + value if self.modal.incremental else absolute
        there = work | dict(zip(_PLACED, frame.to_machine([work[k] for k in _PLACED]), strict=True))
        # In a turned system, either of X and Y moves both of the machine's.
        moved = {*words, *("xy" if frame.turn_deg and words.keys() & {"x", "y"} else "")}
        self.waypoints.append({letter: there[letter] for letter in sorted(moved)})
        self.at = self.at | self.waypoints[-1]
