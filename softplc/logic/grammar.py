"""Parses an expression. Whatever this grammar does not list cannot be written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from softplc.files.errors import InputError, Origin, suggest

MAX_TOKENS = 250
MAX_DEPTH = 24

FUNCTIONS: dict[str, tuple[tuple[type, ...], type]] = {
    "abs": ((float,), float),
    "min": ((float, float), float),
    "max": ((float, float), float),
    "select": ((bool, float, float), float),
    "on_delay": ((bool, float), bool),
    "off_delay": ((bool, float), bool),
    "pulse": ((bool, float), bool),
    "blink": ((float,), bool),
    "latch": ((bool, bool), bool),
    "previous": ((object,), object),
}
"""What each function takes, and what it gives."""

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6}
_PREFIXES = {"not": 3, "-": 7}
_WORDS = ("and", "or", "not", "true", "false")
_TOKEN = re.compile(
    r"(?P<number>(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?)"
    r"|(?P<name>[A-Za-z_]\w*(?:\.\w+)*)|(?P<sign>[<>=!]=|&&|\|\||\S)",
    re.ASCII,
)
_HABITS = {"&&": "and", "&": "and", "||": "or", "|": "or", "!": "not", "=": "=="}


class Term(NamedTuple):
    """`kind` is number, truth, tag, previous (a tag a scan ago), operator or function."""

    kind: str
    text: str
    parts: tuple[Term, ...] = ()

    def walk(self) -> Iterator[Term]:
        yield self
        for part in self.parts:
            yield from part.walk()


def parse(text: str, origin: Origin) -> Term:
    return _Parser(text, origin).whole()


class _Parser:
    def __init__(self, text: str, origin: Origin) -> None:
        self.origin = origin
        self.tokens: list[tuple[str, str]] = []
        for match in _TOKEN.finditer(text):
            if len(self.tokens) == MAX_TOKENS:
                raise self.error(f"is longer than {MAX_TOKENS} words and signs; split it in two")
            word = match[0].lower()
            self.tokens.append(("sign" if word in _WORDS else str(match.lastgroup), word))
        self.tokens = [("end", ""), *reversed(self.tokens)]

    def error(self, problem: str) -> InputError:
        return InputError(self.origin, f"the expression {problem}")

    def unexpected(self, wanted: str) -> InputError:
        word = self.tokens[-1][1][:40]
        advice = f"write '{_HABITS[word]}'" if word in _HABITS else f"{wanted} belongs there"
        return self.error(f"has {word!r} out of place; {advice}" if word else f"ends; {advice}")

    def take(self, word: str) -> bool:
        return self.tokens[-1][1] == word and bool(self.tokens.pop())

    def close(self) -> None:
        if not self.take(")"):
            raise self.unexpected("')'")

    def whole(self) -> Term:
        term = self.expression(0, 0)
        if len(self.tokens) > 1:
            raise self.unexpected("an operator")
        return term

    def expression(self, binding: int, depth: int) -> Term:
        """Takes operators for as long as they bind more tightly than `binding`."""
        if depth > MAX_DEPTH:
            raise self.error(f"is nested deeper than {MAX_DEPTH} levels; split it in two")
        term, compared = self.operand(depth + 1), False
        while _BINDING.get(sign := self.tokens[-1][1], 0) > binding:
            if compared and sign in COMPARISONS:
                raise self.error("chains comparisons; write 'a < b and b < c'")
            compared = sign in COMPARISONS
            self.tokens.pop()
            term = Term("operator", sign, (term, self.expression(_BINDING[sign], depth + 1)))
        return term

    def operand(self, depth: int) -> Term:
        kind, word = self.tokens[-1]
        if kind in ("sign", "end") and word not in ("(", "true", "false", *_PREFIXES):
            raise self.unexpected("a tag or a number")
        self.tokens.pop()
        if word in _PREFIXES:
            return Term("operator", word, (self.expression(_PREFIXES[word], depth),))
        if word == "(":
            term = self.expression(0, depth)
            self.close()
            return term
        if kind != "name":
            return Term("number" if kind == "number" else "truth", word)
        return self.call(word, depth) if self.take("(") else Term("tag", word)

    def call(self, name: str, depth: int) -> Term:
        if name not in FUNCTIONS:
            raise self.error(f"calls '{name[:40]}', which is unknown; {suggest(name, FUNCTIONS)}")
        parts = [self.expression(0, depth)]
        while self.take(","):
            parts.append(self.expression(0, depth))
        self.close()
        if len(parts) != (wanted := len(FUNCTIONS[name][0])):
            raise self.error(f"gives {name}() {len(parts)} values; give it {wanted}")
        if name != "previous":
            return Term("function", name, tuple(parts))
        if parts[0].kind != "tag":
            raise self.error("gives previous() more than a tag; give it one tag's name")
        return Term("previous", parts[0].text)
