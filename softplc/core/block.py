"""The base of everything that runs in a scan."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

from softplc.core.declarations import UNSET, Declaration

if TYPE_CHECKING:
    from softplc.core.errors import Origin
    from softplc.core.machine import Machine
    from softplc.core.program import Program
    from softplc.core.states import Event
    from softplc.core.supervisor import Supervisor

_RESERVED = frozenset({"name", "origin", "plc", "type", "device", "wire", "period_ms"})


class _Declared(type):
    """Turns declarations and bare annotations into slots.

    Slots are the fastest attributes, and refuse undeclared state, which a recording would miss.
    """

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> _Declared:
        own = {key: value for key, value in body.items() if isinstance(value, Declaration)}
        inherited: dict[str, Declaration[Any]] = {}
        for base in reversed(bases):
            inherited |= getattr(base, "declarations", {})
        for key in own:
            del body[key]
            if key in _RESERVED or (key not in inherited and any(hasattr(b, key) for b in bases)):
                raise TypeError(f"{name}.{key}: this name is taken; choose another")
        annotated = [
            key
            for key, annotation in body.get("__annotations__", {}).items()
            if key not in body and "ClassVar" not in str(annotation)
        ]
        body["__slots__"] = tuple(
            key for key in own | dict.fromkeys(annotated) if not any(hasattr(b, key) for b in bases)
        )
        body["declarations"] = inherited | own
        return super().__new__(cls, name, bases, body)


class Node(metaclass=_Declared):
    """What control blocks and plant models have in common."""

    declarations: ClassVar[dict[str, Declaration[Any]]]
    period_ms: ClassVar[float | None] = None
    """Runs this often instead of every scan. The description can override it."""

    name: str
    origin: Origin
    """Where the description defines it, for errors."""

    def __init__(self, name: str, origin: Origin) -> None:
        self.name, self.origin = name, origin
        for key, declared in self.declarations.items():
            if declared.initial is not UNSET:
                setattr(self, key, copy.deepcopy(declared.initial))

    @classmethod
    def declared(cls, kind: Any) -> Iterator[tuple[str, Any]]:
        """The declarations of one kind, with their names."""
        return ((key, d) for key, d in cls.declarations.items() if isinstance(d, kind))

    def scan(self, dt: float) -> None:
        """One step of `dt` seconds. It reads no clock, socket or file, and never waits."""

    def summary(self) -> dict[str, Any]:
        """Figures for the result of `simulate`."""
        return {}


class Block(Node):
    """A piece of control logic.

    Declare pins and variables as class attributes. Anything else that `setup` or `load` keeps
    needs a bare annotation (`table: Table`), and must not change during a scan.
    """

    plc: Supervisor
    """The machine's state, which holds still while the blocks run."""

    def setup(self, machine: Machine) -> None:
        """Called once, outside the scan, with every block configured. May raise InputError."""

    def prepare(self, program: Program) -> None:
        """Checks a program and adds what `load` will need. Called outside the scan, on a twin."""

    def load(self, program: Program) -> None:
        """Takes a prepared program, between two scans. Keep it quick."""

    def changed(self, event: Event) -> None:
        """The machine's state has just changed, at the end of a scan."""
