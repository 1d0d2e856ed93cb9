"""Threading by hand."""

from __future__ import annotations

from softplc import MAY_START, Alarm, Event, Input, Interlock, Variable

from .threading import Task, Threading

_PROMPTS = {
    "unthread": "Take the wire off, or make sure that its way is clear; then press start",
    "thread": "Thread the wire, then press start",
    "clear": "Take the wire off, so that the machine can travel; then press start",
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

    def changed(self, event: Event) -> None:
        super().changed(event)
        if event == Event.HOME:
            self.asked = False

    def scan(self, dt: float) -> None:
        super().scan(dt)
        plc, task = self.plc, self.task
        self.threaded = task != Task.THREAD and (self.whole or not self._starts_here)
        self.thread_lamp = not (self.threaded or plc.fault) and self.standing
        if self.action and self.asked_for == "unthread":
            self.unthread_lamp = True
        if task:
            if task != Task.THREAD and self.standing:
                self.unthread_lamp = True
            if plc.running and not self.broken.active:
                plc.pause(_PROMPTS[task])

    @property
    def _starts_here(self) -> bool:
        """The next job will cut from where the axes stand, so a missing wire is asked for now."""
        elsewhere = self.partial or self.placed
        return not (self.plc.in_job or self.kept_off or self.dry_run_chosen or elsewhere)

    def _broke(self) -> None:
        self.broken.trip()

    def begin(self) -> None:
        # A dry run keeps only the stops that the program itself asks for.
        self.asked = self.plc.dry_run and self.action.get("implied", False)

    def perform(self, dt: float) -> bool:
        if self.asked:
            return self.whole or self.plc.dry_run or self.action["name"] == "unthread"
        self.asked = True
        self.plc.pause(_PROMPTS[self.action["name"]])
        return False
