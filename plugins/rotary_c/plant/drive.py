"""A rotary drive that counts within one turn, and the clamp on its table."""

from __future__ import annotations

import math
from typing import Any

from softplc import Fault, Input, Output, Setting, Variable

from ...motion.plant import Drive, push_fault

GRIPS_FROM = 0.5
"""The share of its stroke from which the clamp stops the table."""


class RotaryDrive(Drive):
    """Simulates a rotary drive and the clamp on its table.

    Its home switch is closed for the half turn above `home_edge`. A clamped table stays put.
    """

    target = Input(float, unit="deg", doc="The angle that the drive is sent to")
    release = Input(bool, default=True, doc="Opens the clamp")
    feedback = Output(float, unit="deg", io=True, doc="The motor's count, from 0 to 360")
    scale = Output(
        float,
        unit="deg",
        io=True,
        optional=True,
        doc="The reading of an encoder on the table itself",
    )
    clamped = Output(bool, io=True, optional=True, doc="The clamp is closed")
    position = Output(float, unit="deg", doc="Where the table truly is, with its turns counted")
    work = Output(float, unit="deg", doc="The same, in the set-up's coordinates")
    strain = Output(float, unit="deg", doc="The most that the drive has pulled against the clamp")

    limits: Setting[tuple[float, float]] = Setting(
        tuple[float, float], (-1e9, 1e9), unit="deg", doc="Switches, if it has any"
    )
    home_edge = Setting(float, 0.0, unit="deg", doc="The home switch is closed above this")
    start = Setting(float, -0.3, unit="deg", doc="Where the table stands at power-up")
    max_speed = Setting(float, 90.0, unit="deg/s", low=0, doc="It saturates here")
    backlash = Setting(float, 0.0, unit="deg", low=0, high=1, doc="Lost motion on reversal")
    pitch_error = Setting(float, 0.0, unit="deg", doc="Amplitude of the worm wheel's error")
    pitch_period = Setting(float, 360.0, unit="deg", low=0.1, doc="Its wavelength")
    clamp_s = Setting(float, 0.15, unit="s", low=0.001, doc="Time for the clamp to open or close")

    seized = Fault("clamp_stuck", "The clamp does not move")
    pushed = push_fault("deg")
    wrapping_outputs = ("feedback",)

    grip = Variable(1.0)

    def scan(self, dt: float) -> None:
        if self.grip != (goal := float(not self.release)) and not self.seized:
            self.grip = min(max(goal, self.grip - dt / self.clamp_s), self.grip + dt / self.clamp_s)
        # The switch changes only at either end of the stroke.
        self.clamped = self.grip == 1 or (self.clamped and self.grip > 0)
        super().scan(dt)

    def _error(self) -> float:
        error = math.remainder(self.feedback - self.target, 360)
        if self.grip < GRIPS_FROM:
            return error
        self.strain, self.speed = max(self.strain, abs(error)), 0.0
        return 0.0

    def _place(self) -> None:
        super()._place()
        self.feedback %= 360
        self.home_switch = 0 < (self.position - self.home_edge) % 360 < 180

    def summary(self) -> dict[str, Any]:
        return {"clamp_strain_deg": round(self.strain, 5)}
