"""Runs the codes that plugins offer."""

from __future__ import annotations

from typing import Any

from softplc import InputError

from ..extensions import Code
from ..job import Job
from .block import Block, code_name
from .codes import Meaning, Phase, number
from .control import Control
from .frame import C, U, X, Y, Z
from .values import Refusal, terms_of

_AXES = {"x": X, "y": Y, "z": Z, "c": C}


def offered_codes(job: Job, dialect: str) -> dict[str, list[tuple[str, Meaning]]]:
    """By name: the letter that each needs, and its meaning."""
    offered: dict[str, list[tuple[str, Meaning]]] = {}
    for code in job.machine.extensions(Code):
        if not code.dialects or dialect in code.dialects:
            name = code_name(code.name[0].upper(), code.name[1:])
            offered.setdefault(name, []).insert(0, (code.only_with, _meaning(code)))
    return offered


def _meaning(code: Code) -> Meaning:
    # Its arguments wait under lower-case letters, where nothing else takes them for axes.
    def run(control: Control, block: Block) -> None:
        code.run(_Call(code, control, block))
        for letter in code.letters.lower():
            block.words.pop(letter, None)

    return Meaning(run, Phase.PLUGIN, letters=code.letters)


class _Call:
    def __init__(self, code: Code, control: Control, block: Block) -> None:
        self._code, self._control, self._block = code, control, block

    @property
    def job(self) -> Job:
        return self._control.job

    @property
    def words(self) -> dict[str, Any]:
        return dict(self._control.draft.words)

    @property
    def position(self) -> dict[str, float]:
        return {letter: self._control.frame.at[axis] for letter, axis in _AXES.items()}

    def has(self, letter: str) -> bool:
        return letter.lower() in self._block.words or self._block.has(letter)

    def _text(self, letter: str, default: float | None) -> str:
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
