"""The watch on a burn's progress."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Input

from ..discharge import ProgressGuard


class StallGuard(ProgressGuard):
    """Stops the job with an alarm when a burn makes no progress.

    Progress is a new depth or radius, or, at the end, a gap that opens as it sparks out.
    """

    words: Input[dict[str, Any]] = Input(dict, source="path.words")
    place_mm = Input(float, unit="mm", source="burn.place_mm")
    at_depth = Input(bool, source="burn.at_depth")
    working = Input(bool, source="burn.working")
    openness = Input(float, source="gap.openness")
    submerged = Input(bool, source="tank.submerged", default=True)

    stalled = Alarm(
        "The burn makes no progress",
        remedy="Clean the gap, improve the flushing or choose a stronger condition, then reset",
    )

    def scan(self, dt: float) -> None:
        if self.submerged:
            openness = self.openness * self.at_depth if self.working else None
            self.watch(dt, self.place_mm, self.words.get("expected_mm_s", 1.0), openness)
