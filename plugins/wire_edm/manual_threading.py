"""Threading by hand."""

from __future__ import annotations

from softplc import MAY_START, Alarm, Input, Interlock, Variable

from .threading import Threading

_PROMPTS = {
    "unthread": "Take the wire off, or make sure that its way is clear; then press start",
    "thread": "Thread the wire, then press start",
}


class ManualThreading(Threading):
    """Stops at a wire break, and asks the operator to thread the wire or take it off.

    Pauses for the operator, with a lamp that says what is wanted.
    """

    dry_run_chosen = Input(bool, source="cmd.dry_run")

    threaded = Interlock("The wire is not threaded", guards=[MAY_START], remedy="Thread the wire")
    broken = Alarm(
        "Wire break",
        remedy="Reset and press start: the machine goes back to the start hole for threading",
    )

    asked = Variable(False)

    def scan(self, dt: float) -> None:
        super().scan(dt)
        plc = self.plc
        self.threaded = self.wire_ok or (not self.needed if plc.in_job else self.dry_run_chosen)
        self.thread_lamp = not (self.threaded or plc.fault)
        if self.action and self.asked_for == "unthread":
            self.unthread_lamp = True
        if not self.threaded and plc.running and self.fresh and not self.broken.active:
            plc.pause(_PROMPTS["thread"])

    def _broke(self) -> None:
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
