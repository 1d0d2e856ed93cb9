"""Adds to a description the blocks that its blocks cannot do without."""

from __future__ import annotations

from softplc.core.block import Block
from softplc.files.errors import Origin
from softplc.files.yaml_reader import Section
from softplc.machine.plugins import Catalogue

BUILT_IN = Origin("softplc:companions")
"""It reads as a shipped file, so a saved job takes a new companion for the release's doing."""


def add_companions(document: Section, types: Catalogue) -> dict[str, str]:
    """Gives the name that a companion got instead of its own, where another block has that."""
    blocks, renamed = document.get("blocks"), {}
    if not isinstance(blocks, Section):
        return {}
    blocks = document["blocks"] = blocks.without(())
    kinds = [kind for entry in blocks.values() if (kind := _class_of(entry, types))]
    for host in kinds:
        for usual, type_name in host.companions.items():
            entry = Section(BUILT_IN)
            entry.put("type", type_name, BUILT_IN)
            kind = _class_of(entry, types)
            if not kind or any(issubclass(other, kind) for other in kinds):
                continue
            name = usual
            while isinstance(blocks.get(name), Section) and "type" in blocks[name]:
                name = renamed[usual] = f"{name}_2"
            if isinstance(given := blocks.get(name, entry), Section):
                entry = given.without(())
                entry.put("type", type_name, BUILT_IN)
                blocks.put(name, entry, blocks.origins.get(name, BUILT_IN))
                kinds.append(kind)
    return renamed


def _class_of(entry: object, types: Catalogue) -> type[Block] | None:
    """None for a wrong entry, which is reported when the blocks are made."""
    if not isinstance(entry, Section):
        return None
    plugin, _, name = str(entry.get("type")).rpartition(".")
    return next((kind for by, kind in types.get(name, {}).items() if plugin in ("", by)), None)
