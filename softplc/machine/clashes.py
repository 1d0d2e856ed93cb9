"""Finds what a machine has twice: a plugin's claim, or a block's role."""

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
) -> list[str]:
    """A plugin may take a claim over from one that it requires, which loads before it.

    Taking one from a shipped plugin that only happens to load before it gives a warning.
    `lines` has the line that loads a plugin, unless another plugin brings it along.
    """
    warnings = []
    owners: dict[str, set[str]] = defaultdict(set)
    for plugin, items in extensions:
        own = _with_required(plugins, plugin)
        with blaming(lines.get(plugin, usual), f"the plugin '{plugin}' is broken"):
            for claims in (_listed(getattr(item, "claims", ())) for item in items):
                rivals = [
                    (rival, claim) for claim in claims for rival in sorted(owners[claim] - own)
                ]
                if rivals:
                    rival, what = min(rivals, key=lambda pair: is_shipped(plugins, pair[0]))
                    line = lines.get(plugin) or lines.get(rival, usual)
                    both = f"the plugins '{rival}' and '{plugin}' both define {what}"
                    if is_shipped(plugins, rival) and not is_shipped(plugins, plugin):
                        warnings.append(
                            f"{line}: {both}, and '{plugin}' takes it over; if that is meant, "
                            f"its author should add '{rival}' to its REQUIRES"
                        )
                    else:
                        found.add(line, f"{both}; load only one of them, or rename it in one")
                for claim in claims:
                    owners[claim] = owners[claim] - own | {plugin}
    return warnings


def is_shipped(plugins: Plugins, name: str) -> bool:
    return getattr(plugins.manager.get_plugin(name), "__name__", "").startswith("softplc_plugins.")


def _with_required(plugins: Plugins, name: str) -> set[str]:
    reached, waiting = set(), [name]
    while waiting:
        reached.add(name := waiting.pop())
        required = getattr(plugins.manager.get_plugin(name), "REQUIRES", ())
        waiting += set(_listed(required)) - reached
    return reached


def _listed(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def check_roles(blocks: list[Instance], found: Problems) -> list[str]:
    """A role belongs to the block that has its name, or else to the first that plays it.

    Returns warnings of blocks that others do not find.
    """
    players = [block for block in blocks if block.node.role_name]
    holders = {b.node.name: b.node for b in players if b.node.name == b.node.role_name}
    read = {str(tag).rpartition(".")[0] for block in blocks for tag in block.wire.values()}
    warnings: list[str] = []
    for block in players:
        node = block.node
        if (holder := holders.setdefault(node.role_name, node)) is node:
            warnings += _misnamed(block, blocks)
        elif node.role_is_exclusive:
            found.add(
                node.origin,
                f"'{node.name}' would do the work of '{holder.name}' ({holder.origin}), and a "
                "machine can have only one such block, since the others work with just one; "
                f"remove '{node.name}', or put its type and keys under '{holder.name}'",
            )
        elif not block.wire and node.name not in read:
            warnings.append(
                f"{node.origin}: '{node.name}' works beside '{holder.name}' ({holder.origin}), and "
                f"other blocks do not read it; to replace '{holder.name}', use that name"
            )
    return warnings


def _misnamed(holder: Instance, blocks: list[Instance]) -> Iterator[str]:
    node = holder.node
    if node.role_name not in (node.name, *holder.renamed):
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
