"""The pools and permits, with who reads and who joins each."""

from collections.abc import Iterator
from typing import Any

from softplc import Output, Permit, Pool

from .markdown import NOTE, default, names, table
from .shipped import BLOCKS, MODELS, POOLS, Types

_COMBINES = {min: "the least", max: "the greatest", sum: "the sum", any: "true if any is"}


def page() -> Iterator[str]:
    yield "# Pool and permit reference"
    yield (
        f"{NOTE} Through a pool or a permit, any number of blocks act on one thing without knowing "
        "of one another. The [plugin guide](../plugins.md#3-act-on-the-cut) has an example. "
        "Readers and members are named by their types."
    )
    yield "## Permits"
    yield (
        "A permit is true while every interlock that guards it is met, and so also where none "
        "guards it. A block guards one with `Interlock(..., guards=[FEED])`, and an "
        "[interlock in YAML](../logic.md) with `guards: [feed]`."
    )
    rows = (
        [*_named(path, pool), pool.doc, *_users(BLOCKS, pool)]
        for path, pool in POOLS.items()
        if isinstance(pool, Permit)
    )
    yield table("Permit|Import|Meaning|Read by|Guarded by", rows)
    yield "## Pools"
    yield (
        "A pool combines its default with every output that joins it. A block joins one with "
        "`Output(float, unit=..., pool=FEED_LIMIT, safe=...)`, in the pool's type and unit. "
        "An output starts at its `safe` value, so make that one which leaves the pool as it is."
    )
    yield _pools(BLOCKS)
    yield "## Pools of the plant"
    yield _pools(MODELS)


def _pools(types: Types) -> str:
    rows = (
        [*_named(path, pool), f"{pool.type.__name__} {pool.unit}".strip()]
        + [_combination(pool), default(pool.initial), pool.doc, *_users(types, pool)]
        for path, pool in POOLS.items()
        if not isinstance(pool, Permit) and (".plant." in path) == (types is MODELS)
    )
    return table("Pool|Import|Type|Combines as|Default|Meaning|Read by|Joined by", rows)


def _combination(pool: Any) -> str:
    if pool.combine is any and pool.type is not bool:
        return "the first that is not empty"
    return _COMBINES.get(pool.combine) or pool.combine.__doc__


def _named(path: str, pool: Any) -> list[str]:
    package, _, constant = path.rpartition(".")
    return [f"`{pool.pool}`", f"`{constant}` from `{package}`"]


def _users(types: Types, pool: Any) -> list[str]:
    owners = types.owners.items()
    readers = (n for n, k in owners if any(p.pool == pool.pool for _, p in k.declared(Pool)))
    members = (n for n, k in owners if any(pool.pool in p.pools for _, p in k.declared(Output)))
    return [names(readers), names(members)]
