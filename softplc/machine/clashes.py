"""Refuses what a machine can have only once: a plugin's claim, and a block's role."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from softplc.core.declarations import Input
from softplc.core.instance import Instance
from softplc.files.errors import Origin, Problems
from softplc.machine.plugins import Plugins, blaming


def check_claims(
    plugins: Plugins,
    extensions: list[tuple[str, Any]],
    lines: Mapping[str, Origin],
    usual: Origin,
    found: Problems,
) -> None:
    """A plugin may take a claim over only from one that it requires, which loads before it.

    `lines` has the line that loads a plugin, unless another plugin brings it along.
    """
    owners: dict[str, set[str]] = defaultdict(set)
    for plugin, items in extensions:
        own = _with_required(plugins, plugin)
        with blaming(lines.get(plugin, usual), f"the plugin '{plugin}' is broken"):
            for claims in (_listed(getattr(item, "claims", ())) for item in items):
                rivals = (
                    (rival, claim) for claim in claims for rival in sorted(owners[claim] - own)
                )
                if clash := next(rivals, None):
                    found.add(
                        lines.get(plugin) or lines.get(clash[0], usual),
                        f"the plugins '{clash[0]}' and '{plugin}' both define {clash[1]}; "
                        "load only one of them, or rename it in one",
                    )
                for claim in claims:
                    owners[claim] = owners[claim] - own | {plugin}


def _with_required(plugins: Plugins, name: str) -> set[str]:
    reached, waiting = set(), [name]
    while waiting:
        reached.add(name := waiting.pop())
        required = getattr(plugins.manager.get_plugin(name), "REQUIRES", ())
        waiting += set(_listed(required)) - reached
    return reached


def _listed(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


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
    for node, renamed in ((block.node, block.renamed) for block in blocks):
        if node.role_name in ("", node.name, *renamed):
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
