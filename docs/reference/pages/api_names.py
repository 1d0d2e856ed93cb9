"""Every name that the reference promises to keep, one to a line."""

from collections.abc import Iterator

from softplc import Alarm, Fault, Input, Pool, Setting
from softplc.core.declarations import Pin

from . import pins, programs
from .shipped import BLOCKS, CORE, MODELS, POOLS, exports

INTERNAL_POOLS = ("axis_mm", "axis_deg", "axis_report")
"""The axes report to the planner through these."""


def internal() -> Iterator[str]:
    """Names that stay free to change, unless someone has put them on the list by hand."""
    yield from (f"pool {name}" for name in INTERNAL_POOLS)
    for label, types in (("block", BLOCKS), ("model", MODELS)):
        for name, kind in types.owners.items():
            records = (key for key, pin in kind.declared(Pin) if pin.type in (dict, list))
            yield from (f"{label} {name}.{key}" for key in records)


def current() -> Iterator[str]:
    yield from (f"import {name}" for name in exports())
    for label, types in (("block", BLOCKS), ("model", MODELS)):
        for name, kind in types.owners.items():
            yield f"{label} {name}"
            # The description cannot wire the inputs of the core's own nodes.
            hidden = Input if name in CORE else Pool
            for key, declared in kind.declared(Pin | Setting | Alarm):
                if not isinstance(declared, hidden):
                    yield f"{label} {name}.{key}"
            yield from (f"fault {fault.kind}" for _, fault in kind.declared(Fault))
    yield from (f"pool {pool.pool}" for pool in POOLS.values())
    yield from (f"block-name {name}" for name in pins.fixed_block_names())
    yield from (f"model-name {name}" for name in MODELS.used_as)
    yield from (f"bench {member}" for member in pins.bench())
    for part, listed in programs.PARTS.items():
        yield from (f"{part} {key}" for key in listed["keys"])
