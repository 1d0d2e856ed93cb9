"""Refuses what a machine can have only once: a plugin's claim, and a block's role."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from softplc.core.declarations import Input
from softplc.core.instance import Instance
from softplc.files.errors import Origin, Problems


def check_claims(
    claims: Iterable[tuple[str, str]], lines: Mapping[str, Origin], usual: Origin, found: Problems
) -> None:
    """`claims` pairs a plugin with what it claims. `lines` has the line that loads a plugin."""
    owners: dict[str, str] = {}
    for plugin, claim in claims:
        if (owner := owners.setdefault(claim, plugin)) != plugin:
            found.add(
                lines.get(plugin) or lines.get(owner) or usual,
                f"the plugins '{owner}' and '{plugin}' both define {claim}; "
                "load only one of them, or rename it in one",
            )


def check_roles(blocks: list[Instance], found: Problems) -> None:
    """A role belongs to the block that has its name, or else to the first that plays it."""
    nodes = [block.node for block in blocks if block.node.role_name]
    holders = {node.name: node for node in nodes if node.name == node.role_name}
    for node in nodes:
        if (holder := holders.setdefault(node.role_name, node)) is not node:
            found.add(
                node.origin,
                f"'{node.name}' would do the work of '{holder.name}' ({holder.origin}), and a "
                "machine can have only one such block, since the others work with just one; "
                f"remove '{node.name}', or put its type and keys under '{holder.name}'",
            )


def misnamed(blocks: list[Instance]) -> Iterator[str]:
    """A warning for each block that others do not find, because it lacks its role's name."""
    for node in (block.node for block in blocks):
        if node.role_name in ("", node.name):
            continue
        seekers = [
            f"{block.node.name}.{key}"
            for block in blocks
            for key, pin in block.node.declared(Input)
            if key not in block.wire and (pin.source or "").startswith(f"{node.role_name}.")
        ]
        if seekers:
            yield (
                f"{node.origin}: other blocks look for '{node.name}' under the name "
                f"'{node.role_name}', so these inputs do not read it: {', '.join(seekers)}; "
                f"call it '{node.role_name}', or give each of them a 'wire' entry"
            )
