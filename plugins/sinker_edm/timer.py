"""The machining time, which `G83 T` stores."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Event, Input, Output, Variable

from ..motion import Operation


class Timer(Operation):
    """Counts the time that a job spends on its burns, jumps included and waits left out."""

    actions = ("store_time",)

    cutting = Input(bool, source="path.cutting", delayed=True)
    measuring = Input(bool, source="gap.measuring", default=True, delayed=True)
    jumping = Input(bool, source="jump.away", default=False, delayed=True)
    feed_held = Input(bool, source="path.feed_held", default=False, delayed=True)
    burning_s = Output(float, unit="s", safe=HOLD, doc="Machining time of this job")
    stored: Variable[dict[str, float]] = Variable({})

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.burning_s, self.stored = 0.0, {}

    def scan(self, dt: float) -> None:
        if not self.cutting:
            super().scan(dt)
        elif self.plc.running and self.plc.fresh and not self.feed_held:
            self.burning_s += dt * (self.measuring or self.jumping)

    def perform(self, dt: float) -> bool:
        timer = self.action["timer"]
        self.stored = self.stored | {timer: round(self.burning_s, 2)}
        self.plc.note(self, f"Machining time {self.burning_s:.1f} s stored in {timer}")
        return True

    def summary(self) -> dict[str, Any]:
        return {"timers_s": self.stored}
