"""The block type with which a description declares a check, as a plugin does in Python."""

from __future__ import annotations

from typing import Any

from softplc.core.alarms import Alarm, Severity
from softplc.core.block import Block
from softplc.core.checks import SETTLE_S, Check, InRange, MustAnswer, MustChange, Never
from softplc.core.declarations import Operand, Setting
from softplc.core.instance import Tailored
from softplc.files.errors import InputError
from softplc.files.validation import Expression, Text
from softplc.files.yaml_reader import Section
from softplc.logic.grammar import parse

RULES = ("in_range", "never", "must_change", "must_answer")


def _expression(doc: str) -> Setting[Any]:
    return Setting(Expression | None, None, doc=doc)


class SensorCheck(Block, Tailored):
    """Stops the machine when a reading is impossible, contradicts another, is frozen or is late."""

    in_range = _expression("A reading that must lie from `low` to `high`")
    low = Setting(float | None, None, doc="The least that `in_range` can truly be")
    high = Setting(float | None, None, doc="The most that `in_range` can truly be")
    never = _expression("A condition that cannot be true")
    must_change = _expression("A reading that cannot stay the same")
    must_answer = _expression("A condition that must come true")
    when = _expression("The rule holds only while this is true")
    within_s = Setting(
        float, SETTLE_S, unit="s", low=0, high=86_400, doc="How long the rule may be broken"
    )
    message: Setting[str] = Setting(Text, doc="What is wrong")
    remedy: Setting[str] = Setting(
        Text, "Check the sensor and its lead, then reset", doc="What the operator should do"
    )
    severity: Setting[Severity] = Setting(Severity, "fault", doc="A warning stops nothing")

    active = Alarm("The entry's message", remedy="The entry's remedy")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        given = [key for key in RULES if getattr(entry, key) is not None]
        if len(given) != 1:
            where = section.locate(given[1] if given else "type")
            raise InputError(where, f"a sensor_check takes exactly one of {', '.join(RULES)}")
        _check_limits(entry, section)
        if entry.must_change is not None and not entry.within_s:
            raise InputError(section.locate("within_s"), "nothing can change in 0 s; allow more")
        operands: dict[tuple[str, str], Operand] = {}
        safety = entry.severity != "warning"
        for key in (*given, "when") if entry.when is not None else given:
            origin = section.locate(key)
            for term in parse(getattr(entry, key), origin).walk():
                if term.kind in ("tag", "previous"):
                    operand = Operand(term.text, origin, delayed=term.kind != "tag", safety=safety)
                    operands.setdefault((term.kind, term.text), operand)
        pins = {f"operand_{number}": pin for number, pin in enumerate(operands.values())}
        return {**pins, "active": _declare(entry)}


def _check_limits(entry: Any, section: Section) -> None:
    limits = [key for key in ("low", "high") if getattr(entry, key) is not None]
    if entry.in_range is None:
        if limits:
            raise InputError(section.locate(limits[0]), f"'{limits[0]}' belongs to 'in_range'")
    elif not limits:
        raise InputError(section.locate("in_range"), "'in_range' needs 'low', 'high' or both")
    elif limits[1:] and entry.low > entry.high:
        raise InputError(section.locate("low"), "'low' is above 'high'; exchange them")


def _declare(entry: Any) -> Check:
    message, time_s = entry.message, entry.within_s
    rest = {"when": entry.when or "", "remedy": entry.remedy, "severity": entry.severity}
    if entry.in_range is not None:
        return InRange(
            message, entry.in_range, low=entry.low, high=entry.high, for_s=time_s, **rest
        )
    if entry.never is not None:
        return Never(message, entry.never, for_s=time_s, **rest)
    if entry.must_change is not None:
        return MustChange(message, entry.must_change, within_s=time_s, **rest)
    return MustAnswer(message, entry.must_answer, within_s=time_s, **rest)
