"""The watch on a wire cut's progress."""

from __future__ import annotations

from softplc import Event, Input, Machine, Program

from ..discharge import Condition, ProgressGuard, conditions_of

OPEN = 0.9


class WireStallGuard(ProgressGuard):
    """Stops the job with an alarm when the wire works at the metal and gets no further.

    Time counts only while the gap holds the wire back, and not while a feed limit does.
    """

    furthest_mm = Input(float, unit="mm", source="path.furthest_mm")
    measuring = Input(bool, source="gap.measuring", default=False)
    openness = Input(float, source="gap.openness", default=1.0)
    condition = Input(str, source="generator.condition", default="")

    conditions: dict[str, Condition]
    thickness_mm: float

    def setup(self, machine: Machine) -> None:
        self.conditions, self.thickness_mm = conditions_of(machine), 1.0

    def load(self, program: Program) -> None:
        self.thickness_mm = program.setup.get("thickness_mm", 1.0)

    def changed(self, event: Event) -> None:
        super().changed(event)
        if event == Event.RESUME:
            # A stretch that was taken back is progress when it is cut.
            self.restart_at(self.furthest_mm)

    def scan(self, dt: float) -> None:
        if self.measuring and self.openness < OPEN:
            row = self.conditions.get(self.condition)
            speed = row.speed_mm2_min if row else None
            self.watch(dt, self.furthest_mm, speed / 60 / self.thickness_mm if speed else 1.0)
