"""What the built-in codes and words do. A dialect gives them their names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from ..settings import MAX_THICKNESS_MM
from .block import Block
from .control import Control
from .frame import Z
from .values import Refusal, combine, terms_of, touched

MAX_TAPER_DEG = 60.0
MAX_DWELL_S = 86_400.0

Run = Callable[[Control, Block], None]


class Phase(IntEnum):
    """The order in which a block's codes act, however they are written."""

    MODE = 0
    STEP = 1
    PLUGIN = 2
    AFTER_MOVE = 3


@dataclass(frozen=True)
class Meaning:
    run: Run
    phase: Phase = Phase.MODE
    group: str = ""
    """Two codes of one group contradict each other in a block."""
    bare_letters: str = ""
    """Letters that it takes without a number."""
    letters: str = ""


def mode(group: str, owner: str = "", **state: Any) -> Meaning:
    """Sets attributes of the control, or of one of its parts."""

    def run(control: Control, block: Block) -> None:
        vars(getattr(control, owner) if owner else control).update(state)

    return Meaning(run, group=group)


def ignored(letters: str = "") -> Meaning:
    def run(control: Control, block: Block) -> None:
        for letter in letters:
            block.words.pop(letter, None)

    return Meaning(run)


def word(name: str, value: Any) -> Meaning:
    return Meaning(lambda control, _: control.set(**{name: value}), group=name)


def action(name: str, phase: Phase = Phase.STEP) -> Meaning:
    return Meaning(lambda control, _: control.action(name), phase)


def wire(name: str, state: str) -> Meaning:
    def run(control: Control, block: Block) -> None:
        control.action(name)
        control.wire = state

    return Meaning(run, Phase.STEP, "wire")


def mirror(*names: str) -> Meaning:
    """Mirrors add up. With no names, it cancels them all."""

    def run(control: Control, block: Block) -> None:
        control.frame.mirror(control.frame.mirrors | set(names) if names else set())
        control.restyle()

    return Meaning(run)


def offset(side: int, read: Run | None = None) -> Meaning:
    def run(control: Control, block: Block) -> None:
        if read and "D" in block.words:
            read(control, block)
        control.side = side
        control.restyle()

    return Meaning(run, Phase.STEP, "offset")


def d_is_length(control: Control, block: Block) -> None:
    control.offset_mm = size = control.values.length(block.words.pop("D"))
    if 0 < abs(size) < control.job.wire_mm / 4:
        problem = f"D gives an offset of only {size:g} mm; it is a length here, and no table entry"
        control.warnings.append((control.origin, problem))


def d_is_diameter(control: Control, block: Block) -> None:
    control.offset_mm, control.offset_entry = control.values.length(block.words.pop("D")) / 2, None


def entry(letter: str) -> Run:
    def run(control: Control, block: Block) -> None:
        control.offset_entry = whole_number(block, letter, "the number of an offset")
        control.restyle()

    return run


def whole_number(block: Block, letter: str, what: str) -> int:
    if not (text := block.words.pop(letter, "")).isdigit():
        raise Refusal(f"{letter} must give {what} here, as a whole number")
    return int(text)


def taper(side: int) -> Meaning:
    def run(control: Control, block: Block) -> None:
        if side and control.taper_deg is None:
            raise Refusal("the taper has no angle; add A in degrees")
        control.lean_side = side
        control.restyle()

    return Meaning(run, Phase.STEP, "taper")


def taper_angle(control: Control, block: Block) -> None:
    text = block.words.pop("A")
    degrees = control.values.scaled(text) if "H" in text else number(text)
    if not 0 <= degrees <= MAX_TAPER_DEG or terms_of(degrees):
        raise Refusal(f"A{text} is no taper; give 0 to {MAX_TAPER_DEG:g} degrees")
    control.taper_deg = degrees
    control.restyle()


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise Refusal(f"'{text}' is no plain number; write one") from None


def height(letter: str) -> Run:
    def run(control: Control, block: Block) -> None:
        if "G92" not in block.codes and any(axis in block.words for axis in "XYUVIJ"):
            return
        value = control.values.length(text := block.words.pop(letter))
        least = 0.001 if letter in "HS" else 0.0
        if not least <= value <= MAX_THICKNESS_MM or terms_of(value):
            raise Refusal(f"{letter}{text} is {value:g} mm; give {least:g} to {MAX_THICKNESS_MM:g}")
        if letter in "HS" and "." not in text and value < control.job.wire_mm:
            raise Refusal(f"{letter}{text} is {text} micrometres; add a point for millimetres")
        if control.setup.setdefault(letter, value) != value:
            raise Refusal(f"{letter} was {control.setup[letter]:g} mm above; a job has only one")

    return run


def feed(control: Control, block: Block) -> None:
    """The gap sets the feed."""
    del block.words["F"]


def condition(control: Control, block: Block) -> None:
    if len(text := block.words["C"]) == 3 and text.isdigit():
        control.set(condition="C" + block.words.pop("C"))


def _name_place(control: Control, block: Block) -> None:
    frame = control.frame
    # A bare G92 makes this place the zero.
    for letter, value in (control.coordinates(block) or {"X": 0.0, "Y": 0.0}).items():
        frame.name(letter, value, control.dialect.shared_zero)
    if not frame.moved:
        control.draft.place(frame.pose(frame.at))


def _dwell(control: Control, block: Block) -> None:
    if not (letter := next((letter for letter in "XP" if letter in block.words), "")):
        raise Refusal("G04 has no time; add X or P")
    seconds = control.values.scaled(block.words.pop(letter))
    if not 0 <= seconds <= MAX_DWELL_S or terms_of(seconds):
        raise Refusal(f"a dwell lasts from 0 to {MAX_DWELL_S:g} s; correct it")
    if seconds:
        control.action("dwell", seconds=seconds)


def _touch(control: Control, block: Block) -> None:
    frame, letters = control.frame, [letter for letter in "XYZ" if letter in block.words]
    if len(letters) != 1 or (way := block.words.pop(letters[0])) not in ("", "+", "-"):
        raise Refusal("G80 takes one axis and its direction, as in G80 X-")
    if control.side or control.lean_side:
        raise Refusal("a touch needs the offset and the taper off; add G40 and G50 above")
    axis, sign = frame.axes[letters[0]]
    direction = [0.0, 0.0, 0.0]
    direction[axis] = -sign if way == "-" else sign
    control.need_wire()
    control.touches += 1
    control.action("touch", id=control.touches, direction=direction)
    frame.terms[axis] = combine(frame.terms[axis], {control.touches: direction[axis]})
    frame.moved = True
    if axis == Z:
        frame.hover_mm = 0.0
        control.data.setdefault("top_z", frame.at[Z])


def _half_way(control: Control, block: Block) -> None:
    frame, letters = control.frame, [letter for letter in "XYZ" if letter in block.words]
    if not letters or any(block.words.pop(letter) for letter in letters):
        raise Refusal("G82 takes only the letter of an axis, as in G82 X")
    halves = {}
    for letter in letters:
        reading = frame.reading(letter)
        halves[letter] = touched(reading / 2, combine({}, terms_of(reading), 0.5))
    incremental, frame.incremental = frame.incremental, False
    control.go(*frame.target(halves), rapid=True)
    frame.incremental = incremental


def _store(control: Control, block: Block) -> None:
    if not (letters := [letter for letter in "XYZ" if letter in block.words]):
        raise Refusal("G83 takes an axis and a register's number, as in G83 Y101")
    for letter in letters:
        register = whole_number(block, letter, "a register")
        control.values.registers[register] = control.frame.reading(letter)


def _square(control: Control, block: Block) -> None:
    control.need_wire()
    control.action("square_wire")


NAME_PLACE = Meaning(_name_place, Phase.STEP, "axes")
DWELL = Meaning(_dwell, Phase.STEP, "axes")
TOUCH = Meaning(_touch, Phase.STEP, "axes", bare_letters="XYZ")
HALF_WAY = Meaning(_half_way, Phase.STEP, "axes", bare_letters="XYZ")
STORE = Meaning(_store, Phase.STEP, "axes")
SQUARE = Meaning(_square, Phase.STEP)
