"""Numbers, H registers and sums of them. Some depend on touches that have yet to happen."""

from __future__ import annotations

import re

from .modal import Modal

NUMBER = r"(?:\d{1,15}(?:\.\d{0,20})?|\.\d{1,20})"
_FACTOR = rf"(?:{NUMBER}|H\d{{1,5}})"
EXPRESSION = rf"[-+]?{_FACTOR}(?:[-+*/][-+]?{_FACTOR}){{0,50}}"
_STEP = re.compile(rf"([*/]?)([-+]*)({_FACTOR})")
MM_PER_INCH = 25.4
LETTERS = "XYZUVC"

Terms = dict[int, float]
"""How much of each touch's travel a value contains."""


class Refusal(Exception):
    """What is wrong with the block being read. The interpreter adds the line."""


class Touched(float):
    """A value plus multiples of the travel of touches."""

    terms: Terms


def terms_of(value: float) -> Terms:
    return value.terms if isinstance(value, Touched) else {}


def touched(value: float, terms: Terms) -> float:
    if not terms:
        return float(value)
    result = Touched(value)
    result.terms = terms
    return result


def combine(terms: Terms, more: Terms, factor: float = 1.0) -> Terms:
    """terms + factor * more"""
    if not more:
        return terms
    sums = {key: terms.get(key, 0.0) + factor * more.get(key, 0.0) for key in (*terms, *more)}
    return {key: value for key, value in sums.items() if abs(value) > 1e-12}


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise Refusal(f"'{text}' is no plain number; write one") from None


class Values:
    """Reads a word's text by the units in force."""

    def __init__(self, bare_scale: float, modal: Modal) -> None:
        self.bare_scale, self._modal = bare_scale, modal
        self.registers: dict[int, float] = {}
        self.saw_bare = False
        """A length other than zero was written without a point."""

    def coordinates(self, words: dict[str, str]) -> dict[str, float]:
        """Takes the axis words out of a block's."""
        return {
            letter: (self._angle if letter == "C" else self.length)(words.pop(letter))
            for letter in LETTERS
            if letter in words
        }

    def _angle(self, text: str) -> float:
        if "." in text or "H" in text or self.bare_scale == 1 or not text.strip("+-0"):
            return self.scaled(text) if text.strip("+-0.") else float(text)
        raise Refusal(
            f"C{text} is neither a condition nor an angle; "
            "write three digits for a condition, or a point for degrees"
        )

    def length(self, text: str) -> float:
        try:
            return self._length(text)
        except ValueError:
            return self._sum(text, lengths=True)

    def _length(self, text: str) -> float:
        value = float(text)
        if value and "." not in text and self.bare_scale != 1:
            if self._modal.inches:
                raise Refusal(
                    f"after G20, {text} could be inches or a fraction of one; add a point"
                )
            self.saw_bare = True
            return value / 1000
        return value * MM_PER_INCH if self._modal.inches else value

    def scaled(self, text: str) -> float:
        """A time or the like: thousandths where lengths are micrometres, and never inches."""
        return self._sum(text, lengths=False)

    def _sum(self, text: str, lengths: bool) -> float:
        products: list[list[tuple[str, float, str]]] = []
        for operator, signs, factor in _STEP.findall(text):
            if not operator:
                products.append([])
            products[-1].append((operator, (-1) ** signs.count("-"), factor))
        if not products:
            raise Refusal("a letter has no number; add it")
        total, terms = 0.0, Terms()
        for product in products:
            value, share = self._product(product, lengths)
            total, terms = total + value * share, combine(terms, terms_of(value), share)
        return touched(total, terms)

    def _product(self, factors: list[tuple[str, float, str]], lengths: bool) -> tuple[float, float]:
        """The one factor that has a unit, and what the others multiply it by."""
        named = [index for index, (_, _, text) in enumerate(factors) if text[0] == "H"] or [0]
        operator, share, text = factors.pop(named[0])
        if len(named) > 1 or operator == "/":
            raise Refusal("a register may be multiplied or divided by a number only")
        for operator, sign, factor in factors:
            if operator == "/" and not float(factor):
                raise Refusal("this divides by zero; correct the number")
            share *= sign * float(factor) ** (-1 if operator == "/" else 1)
        if text[0] != "H":
            plain = float(text) * (1 if "." in text else self.bare_scale)
            return self._length(text) if lengths else plain, share
        if int(text[1:]) not in self.registers:
            raise Refusal(f"{text} has no value; set it first, as in {text} = 1.5")
        return self.registers[int(text[1:])], share
