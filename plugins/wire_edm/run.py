"""What every kind of wire shares: its size, and when it has to be running."""

from __future__ import annotations

from typing import Any

from softplc import Block, Input, InputError, Machine, Permit

from ..nc.settings import Programs

SENSING = ("touch", "square_wire")
"""Actions that feel for the stock, which only a taut, running wire does truly."""


def wire_diameter_mm(machine: Machine, asking: Block) -> float:
    diameter_mm = machine.section(Programs).wire_diameter_mm
    if diameter_mm is None:
        raise InputError(
            asking.origin, f"{asking.name} needs the wire's size; set 'programs.wire_diameter_mm'"
        )
    return diameter_mm


class WireRun(Block):
    cutting = Input(bool, source="path.cutting", delayed=True)
    action: Input[dict[str, Any]] = Input(dict, source="path.action", delayed=True)
    whole = Input(bool, source="wire.whole", delayed=True)
    in_step = Permit("in_step", delayed=True)

    @property
    def wanted(self) -> bool:
        if not (self.plc.running and self.whole and self.in_step):
            return False
        return self.cutting or (self.action.get("name") in SENSING and not self.plc.dry_run)
