"""Compiles a block's checks into straight-line code, which runs with each of its scans."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from softplc.core.alarms import Alarm
from softplc.core.checks import (
    Amount,
    Check,
    Debounced,
    InRange,
    MustAnswer,
    MustChange,
    Switch,
    Watch,
)
from softplc.core.codegen import Function
from softplc.core.declarations import Diagnostic, Input, Operand, Pin, Setting, Variable
from softplc.core.engine import Escort
from softplc.core.image import Tag, Terminal
from softplc.core.instance import Instance, Tailored
from softplc.core.supervisor import Supervisor
from softplc.core.wiring import Feed
from softplc.files.errors import InputError, suggest
from softplc.logic.compiler import Compiler
from softplc.logic.grammar import Term, parse

DEBOUNCE_POLLS = 2
NAMED = 3
_ANNOTATED = {"bool": bool, "int": int, "float": float}


class Poll(NamedTuple):
    """How a device is sampled."""

    link: Any
    period_s: float
    longest_gap_s: float


def compile_checks(instance: Instance, feeds: list[Feed], polls: Mapping[str, Poll]) -> Escort:
    """`polls` is by device name."""
    node = instance.node
    before, after = Function("debounce", "block, dt"), Function("check", "block, dt")
    after.add("if not block.plc.fresh: return")
    for key, check in node.declared(Check):
        try:
            rule = _Rule(instance, key, feeds, polls)
            if isinstance(check, Debounced):
                rule.write_filter(before)
            elif getattr(node, key).armed:
                rule.write_check(after)
        except InputError as error:
            if isinstance(node, Tailored):
                raise
            blame = f"the plugin '{instance.plugin}' declares the check {node.name}.{key} wrongly"
            raise InputError(node.origin, f"{blame}: {error.problems[0][1]}") from None
    return Escort(
        before.compile() if before.lines else None, after.compile() if after.lines[1:] else None
    )


class _Rule:
    """One check of one block, with its names looked up."""

    def __init__(
        self, instance: Instance, key: str, feeds: list[Feed], polls: Mapping[str, Poll]
    ) -> None:
        self._node = instance.node
        tailored = isinstance(self._node, Tailored)
        self._locate = instance.locate if tailored else lambda key: self._node.origin
        self._check: Any = self._node.declarations[key]
        self._watch: Watch = getattr(self._node, key)
        self._sources = {feed.key: feed.sources[0] for feed in feeds}
        self._operands: dict[Term, tuple[str, Tag]] = {}
        self._readings = [self._parse(text) for text in self._check.readings]
        inputs = self._inputs(self._readings)
        tags = [self._sources[key] for key in inputs if key in self._sources]
        self.sensed = len(tags) == len(inputs) and all(tag.declared for tag in tags)
        """No input of its rule is unwired, or wired to a constant."""
        self._watch.armed = self.sensed and key not in instance.checks_off
        devices = (tag.name.split(".")[1] for tag in tags if isinstance(tag.declared, Terminal))
        self._polls = [polls[device] for device in dict.fromkeys(devices)]
        self._watch.links = [poll.link for poll in self._polls]
        self._watch.poll_s = max((poll.longest_gap_s for poll in self._polls), default=0.0)
        self._watch.describe = _describer(self._node.name, tags, self._check)

    def write_filter(self, code: Function) -> None:
        switch = self._watch
        assert isinstance(switch, Switch)
        (term,), for_s = self._readings, self._parse(self._check.allowed_s)
        compiler, name = self._compiler(code), code.bind(switch)
        code.add(f"reading = {compiler.source(term, bool)}")
        if self.sensed:
            least_s = DEBOUNCE_POLLS * max((poll.period_s for poll in self._polls), default=0.0)
            follow = f"{name}.follow(reading, dt, max({self._time(compiler, for_s)}, {least_s!r}))"
            code.add(f"if reading != {name}.value or {name}.edges: {follow}")
        else:
            code.add(f"{name}.value = reading")
        switch.memory = [0.0] * compiler.memory_size

    def write_check(self, code: Function) -> None:
        check, name, compiler = self._check, code.bind(self._watch), self._compiler(code)
        compiler.origin = self._locate("when")
        when = compiler.source(self._parse(check.when or "true"), bool)
        compiler.origin = self._locate(check.key)
        if isinstance(check, InRange):
            compiler.source(self._readings[0], float, None)  # For a plain error if it is a bit.
        allowed_s = self._time(compiler, self._parse(check.allowed_s))
        if isinstance(check, MustChange):
            readings = ", ".join(compiler.source(term) for term in self._readings)
            # The sample that last changed is one scan older than the first that has not.
            code.add(
                f"now = [{readings}] if {when} else None",
                f"if now and now == {name}.last: {name}.wrong(dt, max({allowed_s} - dt, 0.0))",
                "else:",
                f"    {name}.last = now",
                f"    if {name}.elapsed_s: {name}.rest()",
            )
        else:
            if isinstance(check, MustAnswer):
                allowed_s += f" + {self._watch.poll_s!r}"
            code.add(
                f"if {when} and {compiler.source(self._breach(), bool)}:",
                f"    {name}.wrong(dt, {allowed_s})",
                f"elif {name}.elapsed_s: {name}.right(dt) if {when} else {name}.rest()",
            )
        self._watch.memory = [0.0] * compiler.memory_size

    def _breach(self) -> Term:
        check, (reading,) = self._check, self._readings
        if isinstance(check, MustAnswer):
            return Term("operator", "not", (reading,))
        if not isinstance(check, InRange):
            return reading
        ends = [
            Term("operator", sign, (reading, self._parse(limit)))
            for sign, limit in zip("<>", check.limits, strict=True)
            if limit is not None
        ]
        return Term("operator", "or", tuple(ends)) if ends[1:] else ends[0]

    def _compiler(self, code: Function) -> Compiler:
        memory = f"{code.bind(self._watch)}.memory"
        return Compiler(self._operands, self._node.origin, code, memory)

    @staticmethod
    def _time(compiler: Compiler, term: Term) -> str:
        return compiler.source(term, float, "s")

    def _parse(self, text: Amount) -> Term:
        term = parse(str(text), self._node.origin)
        for part in term.walk():
            if part.kind in ("tag", "previous"):
                self._operands[part] = self._look_up(part)
        return term

    def _inputs(self, terms: list[Term]) -> list[str]:
        """The inputs that these expressions read, directly or through a `Debounced`."""
        found = []
        for part in (part for term in terms for part in term.walk() if part in self._operands):
            key = self._operands[part][0].partition(".")[0]
            if isinstance(declared := self._node.declarations.get(key), Debounced):
                found += self._inputs([self._parse(declared.readings[0])])
            elif isinstance(declared, Input):
                found.append(key)
        return list(dict.fromkeys(found))

    def _look_up(self, term: Term) -> tuple[str, Tag]:
        """The path from the block to a name's value, and a tag that gives its type and unit."""
        node, name = self._node, term.text
        for key, operand in node.declared(Operand):
            if (operand.source, operand.delayed) == (name, term.kind == "previous"):
                return key, self._sources.get(key) or Tag(name, node, key, None, float)
        found = _attribute(Supervisor, name[4:]) if name[:4] == "plc." else None
        suffix, kind, unit = found or _attribute(type(node), name) or ("", None, "")
        if kind is None or term.kind == "previous":
            problem = f"'{name}' is no bit or number of the block; "
            raise InputError(node.origin, problem + suggest(name, node.declarations))
        return name + suffix, Tag(name, node, name, None, kind, unit)


def _attribute(owner: Any, name: str) -> tuple[str, Any, str] | None:
    """What follows the name to give its value, its type and its unit."""
    declared = owner.declarations.get(name)
    if isinstance(declared, Alarm):
        return ".value" if isinstance(declared, Debounced) else ".active", bool, ""
    if isinstance(declared, Pin | Setting) and not isinstance(declared, Diagnostic):
        return "", declared.type, declared.unit
    if isinstance(declared, Variable):
        return "", type(declared.initial), ""
    if isinstance(member := getattr(owner, name, None), property):
        notes = [member.fget.__annotations__.get("return")]
    else:
        notes = [vars(base).get("__annotations__", {}).get(name) for base in owner.__mro__]
    kinds = (_ANNOTATED.get(getattr(note, "__name__", str(note))) for note in notes)
    return next((("", kind, "") for kind in kinds if kind), None)


def _describer(block: str, tags: list[Tag], check: Check) -> Callable[[], str]:
    def reading(tag: Tag) -> str:
        if isinstance(check, Debounced):
            return tag.name
        value = tag.read()
        shown = str(value).lower() if tag.type is bool else f"{value:g} {tag.unit}".strip()
        return f"{tag.name} is {shown}"

    # A panel shows one line.
    more = f" and {len(tags) - NAMED} more" * (len(tags) > NAMED)
    return lambda: ", ".join(map(reading, tags[:NAMED])) + more or block
