"""What every kind of wire shares: its size, and when it has to be running."""

from __future__ import annotations

from softplc import Block, Input, InputError, Machine, Variable

from ..motion import IN_STEP
from ..nc import Programs


def wire_diameter_mm(machine: Machine, asking: Block) -> float:
    diameter_mm = machine.section(Programs).wire_diameter_mm
    if diameter_mm is None:
        raise InputError(
            asking.origin, f"{asking.name} needs the wire's size; set 'programs.wire_diameter_mm'"
        )
    return diameter_mm


class WireRun(Block):
    cutting = Input(bool, source="path.cutting", delayed=True)
    retracing = Input(bool, source="path.retracing", delayed=True)
    probing = Input(bool, source="probe.active", default=False, delayed=True)
    whole = Input(bool, source="wire.whole", delayed=True)
    in_step = IN_STEP.previous()

    under_way = Variable(False)

    def should_run(self) -> bool:
        """It starts once the axes are on the path, and rides through a late reply from them."""
        plc = self.plc
        at_work = self.cutting or ((self.retracing or self.probing) and not plc.dry_run)
        self.under_way = plc.running and self.whole and at_work and (self.under_way or self.in_step)
        return self.under_way
