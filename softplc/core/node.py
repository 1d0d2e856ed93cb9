"""What control blocks, the supervisor and plant models have in common: their declarations."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any, ClassVar

from softplc.core.declarations import UNSET, Declaration
from softplc.files.errors import Origin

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
    """A named owner of pins and variables, which runs in each scan."""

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
