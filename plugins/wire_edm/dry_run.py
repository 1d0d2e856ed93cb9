"""Keeps a dry run from breaking a threaded wire."""

from __future__ import annotations

from softplc import HOLD, MAY_START, Block, Input, Interlock, Output, Program

from ..motion import CONTACT, CONTACT_SPEED, FEED_LIMIT, UNLIMITED_MM_S, Kind, Toolpath


class DryRunGuard(Block):
    """Refuses a dry run that would take a threaded wire into metal that it has met before.

    Any other dry run with a wire goes only as fast as a contact can stop it unbroken.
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
    contact_speed_mm_s = CONTACT_SPEED.previous()

    met_metal = Output(bool, safe=HOLD, retain=True, doc="The wire has cut or touched this work")
    feed_limit_mm_s = Output(
        float, unit="mm/s", safe=UNLIMITED_MM_S, pool=FEED_LIMIT, doc="Caps a dry run with a wire"
    )
    clear = Interlock(
        "A dry run would take the wire into the work; press wire.cut first",
        guards=[MAY_START],
        remedy="Cut the wire, or press planner.work_removed if the table is empty",
    )

    cuts: bool

    def setup(self, machine: object) -> None:
        self.cuts = False

    def load(self, program: Program) -> None:
        kinds = Toolpath.of(program).kinds
        self.cuts = bool(((kinds == Kind.CUT) | (kinds == Kind.LEAD)).any())

    def scan(self, dt: float) -> None:
        plc = self.plc
        if self.spark_share or self.contact or self.work_removed:
            self.met_metal = not self.work_removed
        if self.whole and (plc.dry_run if plc.in_job else self.dry_run_chosen):
            into_metal = self.cuts and (self.met_metal or self.in_kerf)
            self.clear = not into_metal or bool(plc.requested_owner)
            self.feed_limit_mm_s = self.contact_speed_mm_s
        else:
            self.clear, self.feed_limit_mm_s = True, UNLIMITED_MM_S
