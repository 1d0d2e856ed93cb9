"""Runs the codes and words that plugins offer."""

from __future__ import annotations

import copy
import math
from typing import Any

from softplc import InputError

from ..extensions import Code, Word
from ..finding.codes import codes_for
from ..job import Job
from .block import Block
from .codes import Meaning, Phase
from .control import Control
from .frame import C, U, X, Y, Z
from .modal import Motion
from .values import Refusal, number, terms_of

_AXES = {"x": X, "y": Y, "z": Z, "c": C}


def offered_codes(job: Job, dialect: str) -> dict[str, dict[str, Code]]:
    """By name, and then by the letter that each needs."""
    offered: dict[str, dict[str, Code]] = {}
    for code in (*codes_for(job), *job.machine.extensions(Code)):
        if not code.dialects or dialect in code.dialects:
            offered.setdefault(code.spelling, {})[code.only_with] = code
    return offered


def choose_code(namesakes: dict[str, Code], block: Block) -> Meaning | None:
    """One that needs a letter of the block comes before one that needs none."""
    present = {letter for letter in namesakes if letter and block.has(letter)}
    fitting = [letter for letter in present if present <= {letter, *namesakes[letter].letters}]
    if present and len(fitting) != 1:
        one, other, *_ = sorted(present)
        raise Refusal(
            f"{namesakes[one].spelling} has one meaning with {one} and another with {other}; "
            "give each a block of its own"
        )
    if not (code := namesakes.get(fitting[0] if fitting else "")):
        return None
    for letter in code.letters:
        block.reserve(letter)
    return _meaning(code, code.letters, Phase.PLUGIN)


def offered_words(job: Job, dialect: str) -> dict[str, Meaning]:
    return {
        word.name: _meaning(word, word.name, Phase.PLUGIN_WORD)
        for word in sorted(job.machine.extensions(Word), key=lambda word: word.name)
        if not word.dialects or dialect in word.dialects
    }


def _meaning(code: Code | Word, letters: str, phase: Phase) -> Meaning:
    # These have had their effect by standing in the block.
    evident = code.only_with if isinstance(code, Code) else letters

    def run(control: Control, block: Block) -> None:
        code.run(call := _Call(code, control, block))
        for letter in letters:
            text = block.words.pop(letter.lower(), "")
            if text and letter not in call.asked_for + evident:
                control.warn(f"{code.name} makes no use of {letter}{text} here; remove it")

    return Meaning(run, phase)


class _Call:
    def __init__(self, code: Code | Word, control: Control, block: Block) -> None:
        self._code, self._control, self._block = code, control, block
        self.asked_for = ""
        """The letters that the plugin has looked at."""

    @property
    def job(self) -> Job:
        return self._control.job

    @property
    def words(self) -> dict[str, Any]:
        return dict(self._control.draft.words)

    @property
    def position(self) -> dict[str, float]:
        return {letter: self._control.frame.at[axis] for letter, axis in _AXES.items()}

    @property
    def rapid(self) -> bool:
        return self._control.modal.motion is Motion.RAPID

    @property
    def move_mm(self) -> float:
        trial, start = copy.copy(self._block), self._control.frame.at
        trial.words = dict(trial.words)
        if not (aim := self._control.aim(trial)):
            return 0.0
        end, _, _, arc = aim
        if not (arc and arc[1]):
            return math.dist(start[:U], end[:U])
        radii = (abs(complex(at[X], at[Y]) - arc[0]) for at in (start, end))
        return math.hypot(sum(radii) / 2 * arc[1], end[Z] - start[Z])

    def has(self, letter: str) -> bool:
        self.asked_for += letter.upper()
        return letter.lower() in self._block.words or self._block.has(letter)

    def _text(self, letter: str, default: float | None) -> str:
        self.asked_for += letter.upper()
        text = self._block.words.get(letter.lower(), "")
        if not text and default is None:
            raise Refusal(f"{self._code.name} needs {letter}; add it")
        return text

    def length(self, letter: str, default: float | None = None) -> float:
        text = self._text(letter, default)
        value = self._control.values.length(text) if text else default or 0.0
        if terms_of(value):
            raise Refusal(f"{letter} cannot depend on a touch; give it a fixed value")
        return value

    def number(self, letter: str, default: float | None = None) -> float:
        text = self._text(letter, default)
        return number(text) if text else default or 0.0

    def set(self, **words: Any) -> None:
        self._control.set(**words)

    def set_for_move(self, **words: Any) -> None:
        self._control.for_one_move |= words.keys()
        self._control.set(**words)

    def action(self, name: str, **arguments: Any) -> None:
        self._control.action(name, **arguments)

    def move(self) -> None:
        self._control.move(self._block)

    def go(self, rapid: bool = False, **position: float) -> None:
        frame = self._control.frame
        at = frame.at[:]
        for letter, value in position.items():
            axis = _AXES[letter]
            if frame.absolute_top and axis < Z:
                at[axis + U] += value - at[axis]
            at[axis] = value
        self._control.go(at, frame.terms, rapid)

    def error(self, message: str) -> InputError:
        return InputError(self._control.origin, message)
