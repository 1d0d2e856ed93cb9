"""Everything that a set of blocks remembers, as one flat tuple that can be saved and put back."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from softplc.core.alarms import Alarm
from softplc.core.block import Block
from softplc.core.codegen import Function
from softplc.core.declarations import Diagnostic, Pin, Variable
from softplc.core.image import Tag
from softplc.core.node import Node
from softplc.core.sequence import Sequence


class Slot(NamedTuple):
    name: str
    owner: Any
    attribute: str
    declared: Any


def slots_of(node: Node) -> list[Slot]:
    slots = [
        Slot(f"{node.name}.{key}", node, key, declared)
        for key, declared in node.declared(Pin | Variable)
        if not isinstance(declared, Diagnostic)
    ]
    for kind in (Alarm, Sequence):
        slots += [
            Slot(f"{node.name}.{key}.{field}", getattr(node, key), field, declared)
            for key, declared in node.declared(kind)
            for field in getattr(node, key).remembers
        ]
    return slots


class Memory:
    """`capture()` gives the values in the order of `names`. They are not copied."""

    def __init__(self, nodes: Iterable[Node], terminals: Iterable[Tag]) -> None:
        self._nodes = {node.name: node for node in nodes}
        self.slots = [slot for node in self._nodes.values() for slot in slots_of(node)]
        self.slots += [Slot(t.name, t.owner, t.attribute, t.declared) for t in terminals]
        self.names = [slot.name for slot in self.slots]
        code = Function("capture")
        code.add(f"return ({''.join(f'{code.bind(s.owner)}.{s.attribute}, ' for s in self.slots)})")
        self.capture: Callable[[], tuple[Any, ...]] = code.compile()

    def upgraded(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """Saved values as today's blocks want them, and why any block could not take its own."""
        upgraded: dict[str, Any] = {}
        objections, rest = [], dict(values)
        # The longest name first, since `axis.x.position` is no value of a block called `axis`.
        for name in sorted(self._nodes, key=len, reverse=True):
            node, prefix = self._nodes[name], f"{name}."
            own = {k.removeprefix(prefix): rest.pop(k) for k in list(rest) if k.startswith(prefix)}
            if own and isinstance(node, Block):
                try:
                    node.upgrade_saved(attempt := copy.deepcopy(own))
                    own = attempt
                except Exception as error:
                    objections.append(f"{name} cannot take what it had saved ({error})")
            upgraded |= {prefix + key: value for key, value in own.items()}
        return rest | upgraded, objections

    def restore(self, values: Mapping[str, Any]) -> None:
        """Slots that `values` does not name keep what they hold."""
        for slot in self.slots:
            if slot.name in values:
                setattr(slot.owner, slot.attribute, values[slot.name])
