"""Makes a block or plant model from its entry in the description."""

from __future__ import annotations

import functools
from typing import Any

import pydantic

from softplc.core.alarms import Alarm
from softplc.core.checks import Check
from softplc.core.declarations import UNSET, Parameter, Setting
from softplc.core.instance import Instance, Tailored
from softplc.core.node import Node
from softplc.files.errors import InputError, Problems, suggest
from softplc.files.validation import Schema, salvage
from softplc.files.yaml_reader import Section
from softplc.machine.description import BlockEntry
from softplc.machine.plugins import Catalogue, blaming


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
    instance = Instance(node, plugin, entry.device, entry.wire, every, section, doubtful)
    instance.checks_off = entry.checks_off
    for key in entry.checks_off:
        if key not in (checks := dict(node.declared(Check))):
            problem = f"{name} has no check '{key}'; {suggest(key, checks)}"
            if isinstance(node.declarations.get(key), Alarm):
                problem = (
                    f"'{key}' is an alarm of {name}, not a check, so it cannot be switched off"
                )
            found.add(section.locate("checks_off"), problem)
    return instance
