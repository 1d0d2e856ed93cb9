"""Switches and sensors of the simulated machine, as expressions over its own tags."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from softplc.core.declarations import Output, Setting
from softplc.core.image import Tag
from softplc.core.instance import Tailored
from softplc.core.plant_model import Fault, PlantModel
from softplc.files.errors import InputError
from softplc.files.validation import Expression, Name
from softplc.files.yaml_reader import Section
from softplc.logic.blocks import MAX_MAGNITUDE
from softplc.logic.formula import Formula


class _Sensor(PlantModel, Tailored):
    formula: ClassVar[Formula]

    def connect(self, tags: Mapping[str, Tag]) -> None:
        self.formula.connect(self, tags)

    def evaluate(self, dt: float) -> Any:
        try:
            if abs(value := self.formula.value(self, dt)) < MAX_MAGNITUDE:
                return value
        except ArithmeticError:
            pass
        raise InputError(self.origin, f"{self.name} divides by zero or overflows; correct it")


class SimulatedSignal(_Sensor):
    """A switch, such as a door's or a pump's flow switch."""

    when: Setting[Any] = Setting(Expression, doc="It is on while this is true")
    fault: Setting[str | None] = Setting(Name | None, None, doc="A fault kind that inverts it")

    on = Output(bool, doc="The switch is on")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.when, section.locate("when"), bool)
        inverted = Fault(entry.fault, "The switch is inverted") if entry.fault else False
        return {"formula": formula, **formula.pins(), "inverted": inverted}

    def scan(self: Any, dt: float) -> None:
        self.on = self.evaluate(dt) != self.inverted


class SimulatedNumber(_Sensor):
    """An analogue sensor, such as a thermometer."""

    equals: Setting[Any] = Setting(Expression, doc="Its reading")
    unit = Setting(str, "", doc="Its unit")
    whole = Setting(bool, False, doc="Round it, as a register with no scale needs")

    value: Output[Any] = Output(float, doc="The reading")

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        formula = Formula(entry.equals, section.locate("equals"), float, entry.unit)
        value = Output(int if entry.whole else float, unit=entry.unit)
        return {"formula": formula, **formula.pins(), "value": value}

    def scan(self, dt: float) -> None:
        self.value = (round if self.whole else float)(self.evaluate(dt))
