"""The process image: every tag of a machine, by name."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from softplc.core.alarms import Alarm
from softplc.core.declarations import Command, Input, Parameter, Pin
from softplc.core.node import Node


@dataclass(frozen=True, eq=False)
class Tag:
    """A named, typed value. It lives in an attribute of its owner, so a scan pays no look-up."""

    name: str
    owner: Any
    attribute: str
    declared: Any
    type: Any
    unit: str = ""
    doc: str = ""

    def read(self) -> Any:
        return getattr(self.owner, self.attribute)

    def write(self, value: Any) -> None:
        setattr(self.owner, self.attribute, value)

    @property
    def writable(self) -> bool:
        """Whether an operator may write it."""
        return isinstance(self.declared, Parameter | Command)

    def accept(self, value: Any) -> Any:
        """An operator's value in the tag's own type, or a ValueError that says why not."""
        if not self.writable:
            raise ValueError(f"{self.name} is read-only")
        if (self.type, type(value)) not in ((self.type, self.type), (float, int)):
            raise ValueError(f"{self.name} takes a value of type {self.type.__name__}")
        if self.type in (int, float):
            low, high = self.declared.low, self.declared.high
            low, high = -1e30 if low is None else low, 1e30 if high is None else high
            if not low <= value <= high:
                raise ValueError(f"{self.name} must be from {low:g} to {high:g}")
        return self.type(value)


@dataclass(frozen=True)
class Terminal:
    """Declares the tag of a device's point. `driven` ones are written by a block."""

    driven: bool


class Cell:
    """Holds the value of a tag that no block owns."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value


def tags_of(node: Node) -> list[Tag]:
    """Inputs are left out: each is a copy of a tag that is listed already."""
    pins = [
        Tag(f"{node.name}.{key}", node, key, pin, pin.type, pin.unit, pin.doc)
        for key, pin in node.declared(Pin)
        if not isinstance(pin, Input)
    ]
    alarms = [
        Tag(f"{node.name}.{key}", getattr(node, key), "active", alarm, bool, doc=alarm.message)
        for key, alarm in node.declared(Alarm)
    ]
    return pins + alarms
