"""One block, split into its codes and its words."""

from __future__ import annotations

import re

from ..text import code_name, shown
from .source import GAP
from .values import EXPRESSION, NUMBER, Refusal

_CODE = r"([GM])(\d{1,4}(?:\.\d)?)(?![\d.])"
_PLAIN = re.compile(rf"{_CODE}|(T[PN]|[A-Z])([-+]?{NUMBER}|[-+]?)|(.)")
_WITH_REGISTERS = re.compile(rf"{_CODE}|(T[PN]|[A-Z])({EXPRESSION}|[-+]?)|(.)")
_NUMBERED = re.compile(r"[NO]\d{1,9}:?")
_MULTIPLE = re.compile(r"[XYZUVIJ][-+]?[1-9]H\d")
_DIGITS = {"O": "0", "I": "1", "L": "1", "S": "5", "B": "8", "Z": "2"}


def without_number(text: str) -> str:
    return text[match.end() :].lstrip(GAP) if (match := _NUMBERED.match(text)) else text


class Block:
    """Whoever uses a word takes it out. A word that is left over is an error."""

    __slots__ = ("codes", "groups", "moved", "text", "tools", "words")

    def __init__(self, text: str, registers: bool) -> None:
        self.text, self.moved = text, False
        self.codes: list[str] = []
        self.groups: dict[str, str] = {}
        """The code that it has of each modal group."""
        self.tools: list[str] = []
        """The numbers after T: codes, unless a code takes one as its argument."""
        self.words: dict[str, str] = {}
        tokens = (_WITH_REGISTERS if registers else _PLAIN).findall(text)
        for kind, number, letter, value, stray in tokens:
            if kind:
                self.codes.append(code_name(kind, number))
            elif stray:
                raise Refusal(self._stray(stray))
            elif letter == "T" and value.isdigit():
                self.tools.append(value)
            elif letter in self.words:
                self.check_numbers()
                raise self._twice(letter)
            else:
                self.words[letter] = value
        if registers and "H" in self.words and _MULTIPLE.search(text):
            raise Refusal("a digit before H could be a length or a multiple; add a point or a *")

    def _stray(self, character: str) -> str:
        if character == GAP:
            return "a space parts two numbers; join them, or add the missing letter"
        if character in "()":
            return "a comment is not closed on its line; match the brackets"
        if character == "/" and self.text[0] == "/":
            return (
                "there is one switch for block skip; begin the block with a single / and no number"
            )
        return f"{shown(character)} has no meaning in {shown(self.text)}; put remarks in ( )"

    def has(self, letter: str) -> bool:
        return letter in self.words or (letter == "T" and bool(self.tools))

    def check_numbers(self, but: str = "") -> None:
        """Refuses a letter without a number, unless it is one of `but`."""
        for letter, value in self.words.items():
            if value in "-+" and letter not in but:
                after = re.search(rf"{letter}[-+]?([A-Z])\d", self.text)
                raise Refusal(
                    f"{letter.upper()} has no number in {shown(self.text)}; {hint(after)}"
                )

    def whole_number(self, letter: str, what: str) -> int:
        if not (text := self.words.pop(letter, "")).isdigit():
            raise Refusal(f"{letter} must give {what} here, as a whole number")
        return int(text)

    def reserve(self, letter: str) -> None:
        """Keeps a word for a plugin, under its lower-case letter, where nothing else takes it."""
        if letter == "T" and self.tools and "T" not in self.words:
            self.words["T"] = self.tools.pop(0)
        if letter in self.words:
            if letter.lower() in self.words:
                raise self._twice(letter)
            self.words[letter.lower()] = self.words.pop(letter)

    def _twice(self, letter: str) -> Refusal:
        return Refusal(f"{letter} stands twice in {shown(self.text)}; keep one of them")


def hint(letter: re.Match[str] | None, otherwise: str = "add it, or put remarks in ( )") -> str:
    if letter and letter[1] in _DIGITS:
        return f"if the letter {letter[1]} stands for the digit {_DIGITS[letter[1]]}, correct it"
    return otherwise
