"""The watch on a burn's progress."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Block, Event, Input, Parameter, Variable

SMOOTHING_S = 3.0
STEP_MM = 0.002
STEP_OPENNESS = 0.02
TIME_MARGIN = 20
"""Times what a step should take, where the plan says how fast the burn should be."""


class StallGuard(Block):
    """Stops the job with an alarm when a burn makes no progress.

    Progress is a new depth or radius, or, at the end, a gap that opens as it sparks out.
    """

    period_ms = 100.0

    cutting = Input(bool, source="path.cutting")
    words: Input[dict[str, Any]] = Input(dict, source="path.words")
    place_mm = Input(float, unit="mm", source="burn.place_mm")
    at_depth = Input(bool, source="burn.at_depth")
    working = Input(bool, source="burn.working")
    openness = Input(float, source="gap.openness")
    feed_held = Input(bool, source="path.feed_held", default=False)
    submerged = Input(bool, source="tank.submerged", default=True)

    within_s = Parameter(60.0, unit="s", low=1, high=36_000, doc="Time allowed for 2 um")
    stalled = Alarm(
        "The burn makes no progress",
        remedy="Clean the gap, improve the flushing or choose a stronger condition, then reset",
    )

    smooth = Variable([0.0, 0.0])
    best = Variable([0.0, 0.0])
    waited_s = Variable(0.0)

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.smooth, self.best = [0.0, 0.0], [0.0, 0.0]
        self.waited_s = 0.0

    def scan(self, dt: float) -> None:
        if self.feed_held or not (self.plc.running and self.cutting and self.submerged):
            return
        (place, openness), share = self.smooth, min(1.0, dt / SMOOTHING_S)
        place += (self.place_mm - place) * share
        if self.working:
            openness += (self.openness * self.at_depth - openness) * share
        self.smooth = [place, openness]
        self.waited_s += dt
        if place > self.best[0] + STEP_MM:
            self.best, self.waited_s = [place, 0.0], 0.0
        elif openness > self.best[1] + STEP_OPENNESS:
            self.best, self.waited_s = [self.best[0], openness], 0.0
        expected_s = STEP_MM / self.words.get("expected_mm_s", 1.0)
        if self.waited_s > max(self.within_s, TIME_MARGIN * expected_s):
            self.stalled.trip(f"none for {self.waited_s:.0f} s")
