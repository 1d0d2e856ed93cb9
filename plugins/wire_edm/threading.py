"""Threading by hand, and the stop when the wire breaks."""

from __future__ import annotations

from softplc import Alarm, Input, Interlock, Output, Variable

from ..motion import Operation

_PROMPTS = {
    "unthread": "Take the wire off, or make sure that its way is clear; then press start",
    "thread": "Thread the wire, then press start",
}


class ManualThreading(Operation):
    """Pauses for the operator, with a lamp that says what is wanted."""

    actions = ("thread", "unthread")

    wire_ok = Input(bool, doc="The wire is threaded and whole")
    cutting = Input(bool, source="path.cutting", delayed=True)
    dry_run_chosen = Input(bool, source="cmd.dry_run")

    thread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be threaded")
    unthread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be taken off")
    threaded = Interlock("The wire is not threaded", guards=["start"], remedy="Thread the wire")
    whole = Interlock("There is no wire", guards=["discharge"], remedy="Thread the wire")
    broken = Alarm("Wire break", remedy="Thread the wire again, reset, and press start")

    asked = Variable(False)

    def scan(self, dt: float) -> None:
        super().scan(dt)
        plc = self.plc
        waiting_for = self.action["name"] if self.action and self.busy else ""
        if plc.in_job:
            needed = self.cutting or (waiting_for == "thread" and not plc.dry_run)
        else:
            needed = not self.dry_run_chosen
        self.whole, self.threaded = self.wire_ok, self.wire_ok or not needed
        self.thread_lamp, self.unthread_lamp = not self.threaded, waiting_for == "unthread"
        if self.cutting and plc.running and not self.wire_ok:
            self.broken.trip()

    def begin(self) -> None:
        # A dry run has no stock, so it keeps only the stops that the program itself asks for.
        self.asked = self.plc.dry_run and self.action.get("implied", False)

    def perform(self, dt: float) -> bool:
        if self.asked:
            return True
        self.asked = True
        self.plc.pause(_PROMPTS[self.action["name"]])
        return False
