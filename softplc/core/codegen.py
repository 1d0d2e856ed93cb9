"""Builds straight-line functions at start-up, where a loop over tags would cost too much a scan.

Only numbers and Python attribute names reach the source. Users' text never does.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from softplc.core.image import Tag


class Function:
    def __init__(self, name: str, arguments: str = "") -> None:
        self.name = name
        self._arguments, self.lines = arguments, list[str]()
        self.namespace: dict[str, Any] = {}
        self._names: dict[int, str] = {}

    def bind(self, value: object) -> str:
        """The name by which the function's source reaches `value`."""
        name = self._names.setdefault(id(value), f"o{len(self._names)}")
        self.namespace[name] = value
        return name

    def tag(self, tag: Tag) -> str:
        return f"{self.bind(tag.owner)}.{tag.attribute}"

    def add(self, *lines: str, indent: int = 0) -> None:
        self.lines += ["    " * (indent + 1) + line for line in lines]

    def compile(self) -> Callable[..., Any]:
        # As default arguments the bound values are locals, which are read faster than globals.
        arguments = filter(None, [self._arguments, *(f"{name}={name}" for name in self.namespace)])
        source = "\n".join([f"def {self.name}({', '.join(arguments)}):", *self.lines, "    pass"])
        exec(compile(source, f"<{self.name}>", "exec"), self.namespace)
        function: Callable[..., Any] = self.namespace[self.name]
        return function
