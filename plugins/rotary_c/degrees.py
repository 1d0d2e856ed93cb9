"""Lets a rotary axis inherit a linear one's pins."""

from __future__ import annotations

import copy
from typing import TypeVar

from softplc import Block

B = TypeVar("B", bound=Block)


def in_degrees(block: type[B]) -> type[B]:
    """Restates in degrees whatever the block has inherited in millimetres."""
    inherited = block.__mro__[1].declarations  # type: ignore[attr-defined]
    for key, declared in inherited.items():
        unit = getattr(declared, "unit", "")
        if block.declarations[key] is declared and unit.startswith("mm"):
            block.declarations[key] = copy.copy(declared)
            vars(block.declarations[key])["unit"] = unit.replace("mm", "deg")
    return block
