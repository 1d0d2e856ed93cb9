"""When a job needs its wire, and the way back into the cut after losing it."""

from __future__ import annotations

from softplc import HOLD, MAY_HOME, MAY_START, Event, Input, Interlock, Output, Variable

from ..discharge import DISCHARGE
from ..motion import IN_STEP, RECALL, Operation


class Threading(Operation):
    """Without a wire, the path is recalled to the start hole. It retraces the kerf once threaded.

    Subclasses do the threading, whenever it is `needed`.
    """

    role_name = "wire"
    actions = ("thread", "unthread")

    wire_ok = Input(bool, safety=True, doc="The wire is threaded and whole")
    fresh = Input(bool, source="{link}.fresh", default=True)
    cutting = Input(bool, source="path.cutting", delayed=True)
    retracing = Input(bool, source="path.retracing", delayed=True)
    at_entry = Input(bool, source="path.at_entry", delayed=True)
    probing = Input(bool, source="probe.active", default=False, delayed=True)
    on_path = IN_STEP.previous()

    thread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be threaded")
    unthread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be taken off")
    recall = Output(bool, safe=HOLD, pool=RECALL, doc="Going back to the start hole to thread")
    breaks = Output(int, safe=HOLD, retain=True, doc="Wire breaks so far")
    whole = Interlock("There is no wire", guards=[DISCHARGE], remedy="Thread the wire")
    may_home = Interlock(
        "Homing would drag the wire through the job", guards=[MAY_HOME], remedy="Take the wire off"
    )
    may_return = Interlock(
        "The way back to the start hole would drag the wire through the job",
        guards=[MAY_START],
        remedy="Take the wire off",
    )

    taken_off = Variable(False)
    """The program has had the wire taken off, and has not asked for it again."""
    away = Variable(False)
    """The machine was homed during the job, and is not yet back at the start hole."""
    at_work = Variable(False)

    @property
    def asked_for(self) -> str:
        return str(self.action["name"]) if self.action and self.busy else ""

    @property
    def needed(self) -> bool:
        """This is the place to thread, and the job cannot go on without it."""
        if not self.plc.in_job or self.plc.dry_run or self.away:
            return False
        if self.retracing:
            return self.recall and self.at_entry
        return self.probing or self.asked_for == "thread"

    def changed(self, event: Event) -> None:
        self.at_work = False
        if event == Event.START or not self.plc.in_job:
            self.recall = self.taken_off = self.away = False
        elif event == Event.HOME:
            self.away = not self.plc.dry_run

    def scan(self, dt: float) -> None:
        plc, self.whole = self.plc, self.wire_ok
        if self.action:
            super().scan(dt)
            if self.served == self.ticket:
                self.taken_off = self.action["name"] == "unthread"
        if not plc.in_job or plc.dry_run:
            self.may_home = self.may_return = True
            self.unthread_lamp = False
            return
        if self.fresh:
            self._watch_for_break()
        if self.away and plc.running and self.on_path:
            self.away = False
        self.may_home, self.may_return = not self.wire_ok, not (self.away and self.wire_ok)
        self.unthread_lamp = self.wire_ok and (self.away or not plc.homed)

    def _watch_for_break(self) -> None:
        in_the_cut = self.cutting or (self.retracing and not self.taken_off)
        if self.at_work and not self.wire_ok:
            self.breaks += 1
            self._broke()
        self.at_work = self.wire_ok and self.plc.running and (in_the_cut or self.probing)
        self.recall = not self.wire_ok and (in_the_cut or self.recall)

    def _broke(self) -> None:
        raise NotImplementedError
