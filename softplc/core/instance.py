"""Makes a block or plant model from its entry in the description."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field
from typing import Any

import pydantic

from softplc.core.block import Node
from softplc.core.declarations import UNSET, Parameter, Setting
from softplc.core.description import BlockEntry
from softplc.core.errors import InputError, suggest
from softplc.core.validation import Schema, validate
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

    def locate(self, *path: str) -> Any:
        return self.section.locate(*path) if self.section else self.node.origin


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
    closed = type("Entry", (BlockEntry,), {"model_config": Schema.model_config})
    return pydantic.create_model(node_type.__name__, __base__=closed, **fields)


def instantiate(
    name: str, section: Section, types: dict[str, tuple[str, Any]], scan_ms: float
) -> Instance:
    """`types` gives each known type's plugin and class."""
    if section["type"] not in types:
        raise InputError(
            section.locate("type"),
            f"no loaded plugin provides the type '{section['type']}'; add its plugin to "
            f"'plugins', or {suggest(section['type'], types)}",
        )
    plugin, node_type = types[section["type"]]
    entry = validate(settings_model(node_type), section)
    node = node_type(name, section.locate("type"))
    for key, _ in node_type.declared(Parameter | Setting):
        setattr(node, key, getattr(entry, key))
    every = max(1, round((entry.period_ms or node_type.period_ms or scan_ms) / scan_ms))
    return Instance(node, plugin, entry.device, entry.wire, every, section)
