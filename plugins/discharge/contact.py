"""Stops a move without discharge that runs into the workpiece."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Block, Input


class ContactGuard(Block):
    """With its output off, the generator senses contact by a small voltage."""

    contact = Input(bool)
    cutting = Input(bool, source="path.cutting")
    speed_mm_s = Input(float, unit="mm/s", source="path.speed_mm_s")
    words: Input[dict[str, Any]] = Input(dict, source="path.words")

    touched = Alarm(
        "The tool touched the workpiece with the discharge off",
        remedy="Stop the job, jog clear, and check the program and the set-up",
    )

    def scan(self, dt: float) -> None:
        # Backing along the path is the way out of a contact, as after a break at the front.
        moving_blind = self.contact and self.speed_mm_s > 0 and not self.cutting
        if moving_blind and not self.words.get("ignore_contact"):
            self.touched.trip()
