"""The machining time, which `G83 T` stores."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Event, Input, Output, Variable

from ..motion import Operation


class Timer(Operation):
    """Counts the time that a job spends on its burns, jumps included and stops left out."""

    actions = ("store_time",)

    cutting = Input(bool, source="path.cutting", delayed=True)
    burning_s = Output(float, unit="s", safe=HOLD, doc="Machining time of this job")
    stored: Variable[dict[str, float]] = Variable({})

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.burning_s, self.stored = 0.0, {}

    def scan(self, dt: float) -> None:
        if not self.cutting:
            super().scan(dt)
        elif self.plc.running:
            self.burning_s += dt

    def perform(self, dt: float) -> bool:
        timer = self.action["timer"]
        self.stored = self.stored | {timer: round(self.burning_s, 2)}
        self.plc.note(self, f"Machining time {self.burning_s:.1f} s stored in {timer}")
        return True

    def summary(self) -> dict[str, Any]:
        return {"timers_s": self.stored}
