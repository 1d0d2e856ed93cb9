"""What the words do that need no code, by the names that dialects give them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ..settings import MAX_THICKNESS_MM
from .block import Block
from .control import Control
from .unused import OFFSET, TAPER
from .values import Refusal, number, terms_of

MAX_TAPER_DEG = 60.0

Read = Callable[[Control, Block, str], None]
"""Takes the word with this letter out of the block."""


def _offset_length(control: Control, block: Block, letter: str) -> None:
    _set_offset(control, block, letter, size := control.values.length(block.words[letter]))
    if 0 < abs(size) < control.job.wire_mm / 4:
        control.warn(
            f"{letter} gives an offset of only {size:g} mm; it is a length here, and no table entry"
        )


def _offset_diameter(control: Control, block: Block, letter: str) -> None:
    _set_offset(control, block, letter, control.values.length(block.words[letter]) / 2)


def _set_offset(control: Control, block: Block, letter: str, size: float) -> None:
    word = letter + block.words.pop(letter)
    control.offset_mm, control.offset_entry = size, None
    control.ledger.enter(OFFSET, word, size or None, block, control.origin)


def _offset_entry(control: Control, block: Block, letter: str) -> None:
    word = letter + block.words[letter]
    control.offset_entry = entry = block.whole_number(letter, "the number of an offset")
    size = control.table_offset_mm(entry)
    # Programs name entry 0 to cancel an offset, whether or not the table has one.
    cancels = size == 0 or (size is None and not entry)
    control.ledger.enter(OFFSET, word, None if cancels else (entry,), block, control.origin)
    control.restyle()


def _taper_angle(control: Control, block: Block, letter: str) -> None:
    text = block.words.pop(letter)
    degrees = control.values.scaled(text) if "H" in text else number(text)
    if not 0 <= degrees <= MAX_TAPER_DEG or terms_of(degrees):
        raise Refusal(f"{letter}{text} is no taper; give 0 to {MAX_TAPER_DEG:g} degrees")
    control.taper_deg = degrees
    control.ledger.enter(TAPER, letter + text, degrees or None, block, control.origin)
    control.restyle()


def _height(key: str, control: Control, block: Block, letter: str) -> None:
    if "G92" not in block.codes and any(axis in block.words for axis in "XYUVIJ"):
        return
    value = control.values.length(text := block.words.pop(letter))
    least = 0.001 if key in ("thickness_mm", "upper_guide_mm") else 0.0
    if not least <= value <= MAX_THICKNESS_MM or terms_of(value):
        raise Refusal(f"{letter}{text} is {value:g} mm; give {least:g} to {MAX_THICKNESS_MM:g}")
    if least and "." not in text and value < control.job.wire_mm:
        raise Refusal(f"{letter}{text} is {text} micrometres; add a point for millimetres")
    if control.setup.setdefault(key, value) != value:
        raise Refusal(f"{letter} was {control.setup[key]:g} mm above; a job has only one")
    if not control.job.has_wire:
        control.warn(
            f"{letter}{text} is a height along a wire, and this machine has none; remove it"
        )


def _unneeded_feed(control: Control, block: Block, letter: str) -> None:
    """The process sets the feed, unless a plugin has taken the word."""
    del block.words[letter]


def _condition(control: Control, block: Block, letter: str) -> None:
    if len(text := block.words[letter]) == 3 and text.isdigit():
        name = letter + block.words.pop(letter)
        if not control.job.condition:
            raise Refusal(f"{name} selects a condition, and this machine has none; remove it")
        control.set(condition=name)


WORDS: dict[str, Read] = {
    "condition": _condition,
    "lower_guide": partial(_height, "lower_guide_mm"),
    "offset_diameter": _offset_diameter,
    "offset_entry": _offset_entry,
    "offset_length": _offset_length,
    "other_plane": partial(_height, "other_plane_mm"),
    "program_plane": partial(_height, "program_plane_mm"),
    "taper_angle": _taper_angle,
    "thickness": partial(_height, "thickness_mm"),
    "unneeded_feed": _unneeded_feed,
    "upper_guide": partial(_height, "upper_guide_mm"),
}
