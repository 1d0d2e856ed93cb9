"""What every kind of wire shares: its size, and when it has to be running."""

from __future__ import annotations

from softplc import Block, Input, InputError, Machine, Variable

from ..discharge import Auxiliary
from ..motion import IN_STEP
from ..nc import Programs


def wire_diameter_mm(machine: Machine, asking: Block) -> float:
    diameter_mm = machine.section(Programs).wire_diameter_mm
    if diameter_mm is None:
        raise InputError(
            asking.origin, f"{asking.name} needs the wire's size; set 'programs.wire_diameter_mm'"
        )
    return diameter_mm


class WireRun(Auxiliary):
    """Runs the wire for a job, and by its keys."""

    cutting = Input(bool, source="path.cutting", delayed=True)
    retracing = Input(bool, source="path.retracing", delayed=True)
    probing = Input(bool, source="probe.active", default=False, delayed=True)
    whole = Input(bool, source="wire.whole", delayed=True)
    settled = Input(bool, source="wire.settled", default=True, delayed=True)
    hands_asked = Input(bool, source="wire.unthread_lamp", default=False, delayed=True)
    stocked = Input(bool, source="spool.stocked", default=True, delayed=True)
    in_step = IN_STEP.previous()

    under_way = Variable(False)

    def why_not_run(self) -> str:
        if self.hands_asked or not self.settled:
            return "the wire is being threaded or taken off"
        if not self.whole:
            return "there is no wire; press wire.thread"
        return "" if self.stocked else "the spool is empty"

    def should_run(self) -> bool:
        """It starts once the axes are on the path, and rides through a late reply from them."""
        plc = self.plc
        if self.run or self.stop or self.run_by_key:
            self.obey_keys()
        at_work = self.cutting or ((self.retracing or self.probing) and not plc.dry_run)
        self.under_way = plc.running and self.whole and at_work and (self.under_way or self.in_step)
        return self.under_way or self.run_by_key
