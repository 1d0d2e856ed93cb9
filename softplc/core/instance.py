"""Makes a block or plant model from its entry in the description."""

from __future__ import annotations

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import pydantic

from softplc.core.block import Node
from softplc.core.declarations import UNSET, Parameter, Setting
from softplc.core.description import BlockEntry
from softplc.core.errors import InputError, Origin, Problems, suggest
from softplc.core.image import Tag
from softplc.core.plugins import Catalogue, blaming
from softplc.core.validation import Schema, salvage
from softplc.core.yaml_reader import Section


@dataclass(eq=False)
class Instance:
    """A node, and how the description connects it."""

    node: Any
    plugin: str = "softplc"
    device: str | None = None
    wire: dict[str, Any] = field(default_factory=dict)
    every: int = 1
    """It runs every this many scans."""
    section: Section | None = None
    doubtful: bool = False
    """Some of its keys were wrong, so what follows from that is not worth reporting."""
    lost: Collection[str] = ()
    """The same for tags that begin with one of these: their entries could not be read."""
    locate_point: Callable[[str], Origin] | None = None
    """From a device point's tag to the line of its profile."""

    def locate(self, *path: str) -> Any:
        return self.section.locate(*path) if self.section else self.node.origin


class Tailored:
    """A node type whose pins depend on its entry, as an expression's do."""

    __slots__ = ()

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        """The body of a subclass for this one entry."""
        raise NotImplementedError

    def connect(self, tags: Mapping[str, Tag]) -> None:
        """Told the tag behind each of its operands, once they are all found."""


class _ClosedEntry(BlockEntry):
    model_config = Schema.model_config


@functools.cache
def settings_model(node_type: type[Node]) -> type[BlockEntry]:
    """The schema of one block type's entry, from its declarations."""
    fields: dict[str, Any] = {
        key: (
            declared.type,
            pydantic.Field(
                ... if declared.initial is UNSET else declared.initial,
                ge=declared.low,
                le=declared.high,
                description=declared.doc,
            ),
        )
        for key, declared in node_type.declared(Parameter | Setting)
    }
    return pydantic.create_model(node_type.__name__, __base__=_ClosedEntry, **fields)


def _find_type(section: Section, types: Catalogue) -> tuple[str, Any]:
    plugin, _, name = section["type"].rpartition(".")
    offers = [offer for offer in types.get(name, {}).items() if plugin in ("", offer[0])]
    if len(offers) == 1:
        return offers[0]
    if offers:
        choices = " or ".join(f"{plugin}.{name}" for plugin, _ in offers)
        problem = f"several plugins provide the type '{name}'; write {choices}"
    elif plugin:
        known = [name for name, offered in types.items() if plugin in offered]
        problem = f"the plugin '{plugin}' has no type '{name}'; {suggest(name, known)}"
    else:
        problem = f"no loaded plugin provides the type '{name}'; add its plugin to 'plugins', "
        problem += f"or {suggest(name, types)}"
    raise InputError(section.locate("type"), problem)


def instantiate(
    name: str, section: Section, types: Catalogue, scan_ms: float, found: Problems
) -> Instance | None:
    """Wrong keys go to `found`. None if the node cannot do without them."""
    plugin, node_type = _find_type(section, types)
    own = dict(node_type.declared(Parameter | Setting))
    # Building a model takes longer than all else here, and most entries leave their defaults alone.
    plain = section.keys() <= BlockEntry.model_fields.keys() and not issubclass(node_type, Tailored)
    plain &= all(declared.initial is not UNSET for declared in own.values())
    with blaming(section.locate("type"), f"{name} failed to take its settings", node_type):
        entry = salvage(_ClosedEntry if plain else settings_model(node_type), section, found)
    if entry is None:
        return None
    if issubclass(node_type, Tailored):
        body = {"__module__": node_type.__module__, "__doc__": node_type.__doc__}
        body |= node_type.tailor(entry, section)
        node_type = type(node_type)(node_type.__name__, (node_type,), body)
    node = node_type(name, section.locate("type"))
    for key in () if plain else own:
        setattr(node, key, getattr(entry, key))
    every = max(1, round((entry.period_ms or node_type.period_ms or scan_ms) / scan_ms))
    doubtful = entry.model_fields_set != set(section)
    return Instance(node, plugin, entry.device, entry.wire, every, section, doubtful)
