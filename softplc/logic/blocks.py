"""The block types that every machine has: interlock, alarm, signal and number."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from softplc.core.alarms import Alarm, Severity
from softplc.core.block import Block
from softplc.core.declarations import Interlock, Output, Setting, Variable
from softplc.core.image import Tag
from softplc.core.instance import Tailored
from softplc.core.states import Event, State
from softplc.files.validation import Expression, Name, Text
from softplc.files.yaml_reader import Section
from softplc.logic.formula import Formula

MAX_MAGNITUDE = 1e15
_UNDEFINED = Alarm(
    "An expression has no value", remedy="Keep it from dividing by zero or overflowing, then reset"
)


class _Logic(Block, Tailored):
    formula: ClassVar[Formula]

    armed = Variable(False)

    @staticmethod
    def _body(formula: Formula, safety: bool = False) -> dict[str, Any]:
        alarms = {"undefined": _UNDEFINED} if formula.divides else {}
        return {"formula": formula, **formula.pins(safety), **formula.link_pins(), **alarms}

    def connect(self, tags: Mapping[str, Tag]) -> None:
        self.formula.connect(self, tags)

    def changed(self, event: Event) -> None:
        if event == Event.RESTORE:
            self.armed = False

    def evaluate(self: Any, dt: float) -> Any:
        """The expression's value, or None where it has none."""
        if not self.armed:
            # Until the devices have first answered, or failed to, tags hold only starting values.
            if not (self.plc.fresh or self.plc.fault):
                return None
            self.armed = True
        try:
            value = self.formula.value(self, dt)
            if value is None or abs(value) < MAX_MAGNITUDE:
                return value
        except ArithmeticError:
            pass
        self.undefined.trip(self.name)
        return None


class LogicInterlock(_Logic):
    """Withholds permits while a condition is not met, and stops what they would not let begin."""

    requires: Setting[Any] = Setting(Expression, doc="What must be true")
    guards = Setting(list[Name], ["home", "start"], doc="The permits that it withholds")
    message: Setting[str] = Setting(Text, doc="What is wrong while it is not met")
    remedy: Setting[str] = Setting(Text, "Remove the cause", doc="What the operator should do")

    met = Output(bool, doc="The condition is met")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.requires, section.locate("requires"), bool)
        met = Interlock(entry.message, guards=entry.guards, remedy=entry.remedy)
        return {**cls._body(formula, safety=True), "met": met}

    def scan(self, dt: float) -> None:
        self.met = bool(self.evaluate(dt))
        if self.met:
            return
        if self.plc.running and "start" in self.guards:
            self.plc.pause(f"{self.message}. {self.remedy}")
        elif self.plc.state == State.HOMING and "home" in self.guards:
            self.plc.request = Event.STOP
            self.plc.refuse("home", self.message)


class LogicAlarm(_Logic):
    """Trips while a condition is true. A fault stays latched until a reset; a warning does not."""

    when: Setting[Any] = Setting(Expression, doc="The cause")
    message: Setting[str] = Setting(Text, doc="What is wrong")
    remedy: Setting[str] = Setting(Text, "Remove the cause", doc="What the operator should do")
    severity: Setting[Severity] = Setting(Severity, "fault", doc="A warning stops nothing")

    active = Alarm("The entry's message", remedy="The entry's remedy")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.when, section.locate("when"), bool)
        alarm = Alarm(entry.message, remedy=entry.remedy, severity=entry.severity)
        return {**cls._body(formula, safety=entry.severity != "warning"), "active": alarm}

    def scan(self, dt: float) -> None:
        cause = self.evaluate(dt)
        if cause:
            self.active.trip()
        elif cause is not None:
            self.active.clear()


class Signal(_Logic):
    """A bit worked out from tags: a lamp, a valve, a timer, or part of another expression."""

    when: Setting[Any] = Setting(Expression, doc="It is on while this is true")
    live = Setting(bool, False, doc="Its device point follows it during a fault too, as for a lamp")
    doc = Setting(str, "", doc="What it means, for the HMI")

    on = Output(bool, doc="The expression is true")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.when, section.locate("when"), bool)
        on = Output(bool, live=entry.live, doc=entry.doc or str(entry.when))
        return {**cls._body(formula), "on": on}

    def scan(self, dt: float) -> None:
        self.on = bool(self.evaluate(dt))


class Number(_Logic):
    """A number worked out from tags, such as an inverter's set point."""

    equals: Setting[Any] = Setting(Expression, doc="Its value")
    unit = Setting(str, "", doc="Its unit")
    whole = Setting(bool, False, doc="Round it, as a register with no scale needs")
    safe = Setting(float, 0.0, doc="Its value when it has none, and its device point's in a fault")
    live = Setting(bool, False, doc="Its device point follows it during a fault too")
    doc = Setting(str, "", doc="What it means, for the HMI")

    value: Output[Any] = Output(float, doc="The expression's value")
    undefined = _UNDEFINED

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.equals, section.locate("equals"), float, entry.unit)
        kind, safe = (int, round(entry.safe)) if entry.whole else (float, entry.safe)
        doc = entry.doc or str(entry.equals)
        value = Output(kind, unit=entry.unit, safe=safe, live=entry.live, doc=doc)
        return {**cls._body(formula), "value": value}

    def scan(self, dt: float) -> None:
        value = self.evaluate(dt)
        value = self.safe if value is None else value
        self.value = round(value) if self.whole else float(value)
