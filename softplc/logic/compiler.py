"""Checks a parsed expression's types and units, and turns it into Python.

The source is made of this module's own words, parsed numbers and numbered inputs.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from softplc.core.codegen import Function
from softplc.core.image import Tag
from softplc.files.errors import InputError, Origin
from softplc.logic.grammar import COMPARISONS, FUNCTIONS, Term

_KINDS: dict[type, str] = {bool: "true or false", float: "a number"}
_PLAIN = {"abs": "abs({0})", "min": "min({0}, {1})", "max": "max({0}, {1})"}
# Each line runs in every scan, whatever `and` and `or` pass over. {m} is the function's memory and
# {r} its result. Times are sums of scan periods, so they are compared with 1 ns to spare.
_REMEMBERING = {
    "on_delay": ("{m} = {m} + dt if {0} else 0.0", "{r} = {m} > 0 and {m} - dt >= {1} - 1e-9"),
    "off_delay": ("{m} = max({1}, 0) + dt if {0} else max({m} - dt, 0.0)", "{r} = {m} > 1e-9"),
    "pulse": (
        "{m} = {m} + dt if {0} or 0 < {m} < {1} - 1e-9 else 0.0",
        "{r} = 0 < {m} < {1} + dt - 1e-9",
    ),
    "blink": (
        "{r} = {m} < {0} / 2 - 1e-9",
        "{m} = {m} + dt if {m} + dt < {0} - 1e-9 else 0.0",
    ),
    "latch": ("{r} = not {1} and ({0} or {m} > 0)", "{m} = float({r})"),
}


class _Value(NamedTuple):
    source: str
    type: type
    unit: str | None = None
    """None where it cannot be told, as for a literal or a product."""


class Compiler:
    """Writes expressions for `code`, a function of `block` and `dt`.

    `operands` gives, for each tag term, the block's attribute that holds it and its tag. `memory`
    is the source for the list in which timers keep their time.
    """

    def __init__(
        self, operands: Mapping[Term, tuple[str, Tag]], origin: Origin, code: Function, memory: str
    ) -> None:
        self.memory_size = 0
        self._operands, self.origin, self._code, self._memory = operands, origin, code, memory

    def source(self, term: Term, kind: type | None = None, unit: str | None = "") -> str:
        """The source of its value. The lines that its timers need are added to the function."""
        result = self._value(term)
        if kind:
            self._require(result, kind, "this block")
            self._unit_of(result, _Value("", kind, unit if kind is float else None))
        return result.source

    def _error(self, problem: str) -> InputError:
        return InputError(self.origin, f"the expression {problem}")

    def _require(self, value: _Value, kind: type, user: str) -> None:
        if value.type is not kind:
            advice = "compare it, as in 'x > 0'" if kind is bool else "use select(x, 1, 0)"
            raise self._error(
                f"gives {_KINDS[value.type]} where {user} needs {_KINDS[kind]}; {advice}"
            )

    def _unit_of(self, *values: _Value) -> str | None:
        units = list(dict.fromkeys(value.unit for value in values if value.unit is not None))
        if len(units) > 1:
            raise self._error(
                f"mixes the units '{units[0]}' and '{units[1]}'; "
                "correct the unit, or multiply by the factor between them"
            )
        return units[0] if units else None

    def _value(self, term: Term) -> _Value:
        if term.kind == "number":
            return _Value(repr(float(term.text)), float)
        if term.kind == "truth":
            return _Value(repr(term.text == "true"), bool)
        if term.parts:
            parts = [self._value(part) for part in term.parts]
            return (self._operate if term.kind == "operator" else self._call)(term.text, parts)
        key, tag = self._operands[term]
        if tag.type is bool:
            return _Value(f"block.{key}", bool)
        if tag.type not in (int, float):
            raise self._error(f"reads {tag.name}, which is no number or bit; use another tag")
        return _Value(f"block.{key}", float, tag.unit or None)

    def _operate(self, sign: str, parts: list[_Value]) -> _Value:
        logical = sign in ("and", "or", "not")
        takes = parts[0].type if sign in ("==", "!=") else bool if logical else float
        for part in parts:
            self._require(part, takes, f"'{sign}'")
        *left, right = (part.source for part in parts)
        source = f"({' '.join([*left, sign, right])})"
        unit = None if sign in "*/" else self._unit_of(*parts)
        if logical or sign in COMPARISONS:
            return _Value(source, bool)
        return _Value(source, float, unit)

    def _call(self, name: str, parts: list[_Value]) -> _Value:
        for part, kind in zip(parts, FUNCTIONS[name][0], strict=True):
            self._require(part, kind, f"{name}()")
        sources = [part.source for part in parts]
        if name not in _REMEMBERING:
            form = "({1} if {0} else {2})" if name == "select" else _PLAIN[name]
            return _Value(form.format(*sources), float, self._unit_of(*parts))
        self._unit_of(*parts, _Value("", float, "s"))
        cell, result = f"{self._memory}[{self.memory_size}]", f"r{self.memory_size}"
        self._code.add(*(line.format(*sources, m=cell, r=result) for line in _REMEMBERING[name]))
        self.memory_size += 1
        return _Value(result, bool)
