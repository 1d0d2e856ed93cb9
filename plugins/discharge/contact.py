"""Stops a move without discharge that runs into the workpiece."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Block, Input, Variable


class ContactGuard(Block):
    """Stops the machine when the tool runs into the workpiece with the discharge off.

    With its output off, the generator senses contact by a small voltage.
    """

    contact = Input(bool, safety=True, doc="Tool and workpiece touch")
    roaming = Input(bool, source="kinematics.roaming", doc="An axis is jogging or homing")
    cutting = Input(bool, source="path.cutting", doc="The job is on a stretch to be cut")
    speed_mm_s = Input(
        float,
        unit="mm/s",
        source="path.speed_mm_s",
        doc="The speed along the path; negative in retreat",
    )
    words: Input[dict[str, Any]] = Input(
        dict, source="path.words", doc="The process words of this stretch of the path"
    )

    touched = Alarm(
        "The tool touched the workpiece with the discharge off",
        remedy="Stop the job, jog clear, and check the program and the set-up",
    )
    bumped = Alarm(
        "The tool touched the workpiece while jogging or homing", remedy="Reset, then jog clear"
    )

    touching = Variable(False)

    def scan(self, dt: float) -> None:
        # Only a new contact stops a jog, so that the tool can be jogged out of one.
        if self.contact and self.roaming and not self.touching:
            self.bumped.trip()
        self.touching = self.contact
        # Backing along the path is the way out of a contact, as after a break at the front.
        moving_blind = self.contact and self.speed_mm_s > 0 and not self.cutting
        if moving_blind and not self.words.get("ignore_contact"):
            self.touched.trip()
