"""Keeps a dry run from breaking a threaded wire."""

from __future__ import annotations

from softplc import HOLD, MAY_START, Block, Input, Interlock, Machine, Output, Program

from ..motion import CONTACT, METAL_KNOWN, Kind, Toolpath


class DryRunGuard(Block):
    """Refuses a dry run that would take a threaded wire into metal that it has met before.

    The contact guard slows any other dry run with a wire, so that it stops unbroken.
    """

    role_name = "wire_dry_run"

    whole = Input(bool, source="wire.whole", doc="The wire is threaded")
    dry_run_chosen = Input(bool, source="cmd.dry_run", doc="The next job is to be a dry run")
    spark_share = Input(
        float, source="gap.spark_share", default=0.0, delayed=True, doc="Share of sparks"
    )
    in_kerf = Input(bool, source="planner.in_kerf", delayed=True, doc="The wire stands in a kerf")
    work_removed = Input(
        bool, source="planner.work_removed", delayed=True, doc="The work has been taken off"
    )
    probing = Input(
        bool,
        source="probe.active",
        default=False,
        doc="Makes this run after the probe, whose cycles are never dry runs",
    )
    contact = CONTACT.previous()

    sparking = Output(bool, pool=METAL_KNOWN, doc="The wire sparks on the work")
    met_metal = Output(bool, safe=HOLD, retain=True, doc="The wire has cut or touched this work")
    clear = Interlock(
        "A dry run would take the wire into the work; press wire.cut first",
        guards=[MAY_START],
        remedy="Cut the wire, or press planner.work_removed if the table is empty",
    )

    cuts: bool

    def setup(self, machine: Machine) -> None:
        self.cuts = False

    def load(self, program: Program) -> None:
        kinds = Toolpath.of(program).kinds
        self.cuts = bool(((kinds == Kind.CUT) | (kinds == Kind.LEAD)).any())

    def scan(self, dt: float) -> None:
        plc, self.sparking = self.plc, bool(self.spark_share)
        if self.sparking or self.contact:
            self.met_metal = True
        elif self.work_removed and not plc.in_job:
            self.met_metal = False
        dry_run = plc.dry_run if plc.in_job else self.dry_run_chosen and not plc.requested_owner
        self.clear = not (dry_run and self.whole and self.cuts and (self.met_metal or self.in_kerf))
