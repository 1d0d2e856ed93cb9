"""Everything that a set of blocks remembers, as one flat tuple that can be saved and put back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from softplc.core.alarms import Alarm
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
    for kind, fields in ((Alarm, ("active", "detail", "seen")), (Sequence, ("index", "elapsed_s"))):
        slots += [
            Slot(f"{node.name}.{key}.{field}", getattr(node, key), field, declared)
            for key, declared in node.declared(kind)
            for field in fields
        ]
    return slots


class Memory:
    """`capture()` gives the values in the order of `names`. They are not copied."""

    def __init__(self, nodes: Iterable[Node], terminals: Iterable[Tag]) -> None:
        self.slots = [slot for node in nodes for slot in slots_of(node)]
        self.slots += [Slot(t.name, t.owner, t.attribute, t.declared) for t in terminals]
        self.names = [slot.name for slot in self.slots]
        code = Function("capture")
        code.add(f"return ({''.join(f'{code.bind(s.owner)}.{s.attribute}, ' for s in self.slots)})")
        self.capture: Callable[[], tuple[Any, ...]] = code.compile()

    def restore(self, values: Mapping[str, Any]) -> None:
        """Slots that `values` does not name keep what they hold."""
        for slot in self.slots:
            if slot.name in values:
                setattr(slot.owner, slot.attribute, values[slot.name])
