"""The watch on a cut's progress, which both processes share."""

from __future__ import annotations

from softplc import Alarm, Block, Event, Input, Parameter, Variable

SMOOTHING_S = 3.0
STEP_MM = 0.002
STEP_OPENNESS = 0.02
TIME_MARGIN = 20
"""Times what a step should take, where it is known how fast the cut should be."""


class ProgressGuard(Block):
    """The base of the stall guards, which stop a job whose cut makes no progress.

    A subclass calls `watch` in each scan in which the process ought to be getting on.
    """

    period_ms = 100.0

    cutting = Input(bool, source="path.cutting")
    feed_held = Input(bool, source="path.feed_held", default=False)

    within_s = Parameter(60.0, unit="s", low=1, high=36_000, doc="Time allowed for 2 um")
    stalled = Alarm(
        "The cut makes no progress",
        remedy="Clean the gap, improve the flushing or choose a stronger condition, then reset",
    )

    smooth = Variable([0.0, 0.0])
    best = Variable([0.0, 0.0])
    waited_s = Variable(0.0)

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.restart_at(0.0)
        self.waited_s = 0.0

    def restart_at(self, place_mm: float) -> None:
        self.smooth, self.best = [place_mm, 0.0], [place_mm, 0.0]

    def watch(
        self, dt: float, place_mm: float, expected_mm_s: float, openness: float | None = None
    ) -> None:
        """Progress is a new place, or a rise in `openness` where a gap is to spark out."""
        if self.feed_held or not (self.plc.running and self.cutting):
            return
        (place, opened), share = self.smooth, min(1.0, dt / SMOOTHING_S)
        place += (place_mm - place) * share
        if openness is not None:
            opened += (openness - opened) * share
        self.smooth = [place, opened]
        self.waited_s += dt
        if place > self.best[0] + STEP_MM:
            self.best, self.waited_s = [place, 0.0], 0.0
        elif opened > self.best[1] + STEP_OPENNESS:
            self.best, self.waited_s = [self.best[0], opened], 0.0
        if self.waited_s > max(self.within_s, TIME_MARGIN * STEP_MM / expected_mm_s):
            self.stalled.trip(f"none for {self.waited_s:.0f} s")
