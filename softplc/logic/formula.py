"""An expression as part of a block: the inputs that it needs, and its value in a scan."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from softplc.core.codegen import Function
from softplc.core.declarations import Declaration, Input, Operand, Variable
from softplc.core.image import Tag
from softplc.files.errors import Origin
from softplc.logic.compiler import Compiler
from softplc.logic.grammar import Term, parse


class Formula:
    """One for each entry. It holds no running state: timers live in the block's `memory`."""

    _evaluate: Callable[..., Any]

    def __init__(self, text: object, origin: Origin, kind: type, unit: str = "") -> None:
        self._origin, self._kind, self._unit = origin, kind, unit
        self._term = parse(str(text), origin)
        terms = list(self._term.walk())
        tags = dict.fromkeys(term for term in terms if term.kind in ("tag", "previous"))
        self._keys: dict[Term, str] = {term: f"operand_{n}" for n, term in enumerate(tags)}
        self._links: list[str] = []
        self.divides = any(term.text == "/" for term in terms)

    def pins(self, safety: bool = False) -> dict[str, Declaration[Any]]:
        operands = {
            key: Operand(term.text, self._origin, delayed=term.kind == "previous", safety=safety)
            for term, key in self._keys.items()
        }
        return {**operands, "memory": Variable([])}

    def link_pins(self) -> dict[str, Declaration[Any]]:
        """Inputs that say whether each device that it reads is answering."""
        paths = (term.text.split(".") for term in self._keys)
        devices = dict.fromkeys(path[1] for path in paths if path[0] == "device" and path[2:])
        self._links = [f"link_{number}" for number in range(len(devices))]
        return {
            key: Input(bool, source=f"link.{device}.online", default=False)
            for key, device in zip(self._links, devices, strict=True)
        }

    def connect(self, block: Any, tags: Mapping[str, Tag]) -> None:
        code = Function("evaluate", "block, dt")
        operands = {term: (key, tags[key]) for term, key in self._keys.items()}
        compiler = Compiler(operands, self._origin, code, "block.memory")
        code.add(f"return {compiler.source(self._term, self._kind, self._unit)}")
        self._evaluate = code.compile()
        block.memory = [0.0] * compiler.memory_size

    def value(self, block: Any, dt: float) -> Any:
        """None while a device that it reads is not answering; its timers then stand still."""
        for key in self._links:
            if not getattr(block, key):
                return None
        return self._evaluate(block, dt)
