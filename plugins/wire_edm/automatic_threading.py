"""The machine cuts and threads its own wire, and mends a break unasked."""

from __future__ import annotations

from softplc import Alarm, Event, Input, Output, Parameter, Sequence, Setting, Variable

from .threading import Task, Threading

SAME_PLACE_MM = 0.5


class AutomaticThreading(Threading):
    """Cuts the wire, and threads it down a water jet, with a fresh tip for every try."""

    furthest_mm = Input(float, unit="mm", source="path.furthest_mm", delayed=True)

    max_tries = Parameter(5, low=1, high=20, doc="Tries at threading before a fault")
    max_breaks = Parameter(3, low=0, high=20, doc="Breaks in one place that are mended unasked")
    cutting_s = Setting(float, 0.4, unit="s", low=0.01, high=60, doc="The cutter's stroke")
    threading_s = Setting(float, 2.0, unit="s", low=0.01, high=600, doc="Time allowed for a try")

    cutter_on = Output(bool, io=True, safety=True, doc="The cutter closes on the wire")
    threader_on = Output(bool, io=True, doc="The jet and the rollers carry the wire down")
    tries = Output(int, doc="Tries at the present threading")

    broken = Alarm("Wire break", remedy="The machine rethreads by itself", severity="warning")
    keeps_breaking = Alarm(
        "The wire keeps breaking in one place",
        remedy="Check the flushing and choose a gentler condition, then reset",
    )
    missed = Alarm(
        "The wire could not be threaded",
        remedy="Check the start hole and the spool, or thread it by hand; then reset",
    )
    uncut = Alarm("The cutter did not cut the wire", remedy="Cut it by hand, then reset")

    breaks_here = Variable(0)
    broke_at_mm = Variable(0.0)
    cut_for_s = Variable(0.0)

    def changed(self, event: Event) -> None:
        super().changed(event)
        if event == Event.PAUSE:
            self.task = Task.NONE.value
        if event == Event.START:
            self.breaks_here = 0
        if not self.plc.in_job:
            self.broken.clear()

    def scan(self, dt: float) -> None:
        super().scan(dt)
        plc, self.cutter_on, self.threader_on = self.plc, False, False
        if self.missed.active or self.thread_lamp:
            waiting = plc.in_job and not (plc.running or self.task or self.kept_off)
            self.thread_lamp = (self.missed.active or waiting) and not self.whole
        if self.whole:
            self.unthread_lamp = self.unthread_lamp or self.uncut.active
            if self.broken.active:
                self.broken.clear()
        if not self.task:
            if self.tries or self.cut_for_s:
                self.tries, self.cut_for_s = 0, 0.0
                self.threading.restart()
        elif self.fresh and self.standing:
            self._work(dt)

    def _work(self, dt: float) -> None:
        if self.task == Task.THREAD:
            self.threading.run(dt)
            return
        self.cutter_on, self.cut_for_s = True, self.cut_for_s + dt
        if self.cut_for_s > 3 * self.cutting_s:
            self.uncut.trip()

    def _broke(self) -> None:
        if abs(self.furthest_mm - self.broke_at_mm) > SAME_PLACE_MM:
            self.breaks_here, self.broke_at_mm = 0, self.furthest_mm
        self.breaks_here += 1
        self.broken.trip()
        if self.breaks_here > self.max_breaks:
            self.keeps_breaking.trip()

    def perform(self, dt: float) -> bool:
        if self.plc.dry_run:
            return True
        if self.action["name"] == "thread":
            return self.whole
        if self.whole:
            self.task = Task.CUT.value
        return not self.whole

    def _trim(self, dt: float) -> bool:
        self.tries += not self.threading.elapsed_s
        self.cutter_on = True
        return self.threading.elapsed_s >= self.cutting_s

    def _feed(self, dt: float) -> bool:
        self.threader_on = True
        return self.threading.elapsed_s >= self.threading_s

    def _try_again(self, dt: float) -> bool:
        if self.tries < self.max_tries:
            self.plc.note(self, f"threading missed on try {self.tries}")
            return self.threading.goto(self._trim)
        self.missed.trip(f"{self.tries} tries")
        return True

    threading = Sequence(_trim, _feed, _try_again)
