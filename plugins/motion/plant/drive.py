"""A servo drive and the slide that it moves."""

from __future__ import annotations

import math
from typing import Any

from softplc import Fault, Input, Output, PlantModel, Setting, Variable


class Drive(PlantModel):
    """A second-order position loop with a speed limit. Without power its brake holds the slide."""

    target = Input(float, unit="mm")
    enable = Input(bool)
    fault_reset = Input(bool)
    powered = Input(bool, source="safety.estop_ok", default=True)
    drive_fault = Output(bool, io=True)
    enabled = Output(bool, io=True)
    feedback = Output(float, unit="mm", io=True)
    home_switch = Output(bool, io=True)
    low_limit = Output(bool, io=True)
    high_limit = Output(bool, io=True)
    position = Output(float, unit="mm", doc="Where the slide truly is")
    work = Output(float, unit="mm", doc="The same, in the set-up's coordinates")

    limits: Setting[tuple[float, float]] = Setting(tuple[float, float], unit="mm", doc="Switches")
    home_edge = Setting(float, 0.0, unit="mm", doc="The home switch is closed above this")
    start = Setting(float, -0.3, unit="mm", doc="Where the slide stands at power-up")
    natural_rad_s = Setting(
        float, 235.0, unit="rad/s", low=1, high=5000, doc="Of its position loop"
    )
    damping = Setting(float, 0.38, low=0.05, high=0.99, doc="Of its position loop")
    max_speed = Setting(float, 50.0, unit="mm/s", low=0, doc="It saturates here")
    backlash = Setting(float, 0.0, unit="mm", low=0, high=1, doc="Lost motion on reversal")
    pitch_error = Setting(float, 0.0, unit="mm", doc="Amplitude of the screw's lead error")
    pitch_period = Setting(float, 100.0, unit="mm", low=0.1, doc="Its wavelength")

    failing = Fault("drive_fault", "The drive trips", targeted=True)

    motor = Variable(0.0)
    speed = Variable(0.0)
    nut = Variable(0.0)
    transition: Variable[list[float]] = Variable([])
    datum: float

    def setup(self) -> None:
        self.motor = self.nut = self.start
        self.datum = self.bench.setup.get("datum", {}).get(self.name.rpartition(".")[2], 0.0)
        self._place()

    def scan(self, dt: float) -> None:
        self.drive_fault = self.failing or (self.drive_fault and not self.fault_reset)
        self.enabled = self.enable and self.powered and not self.drive_fault
        if not self.enabled:
            self.speed = 0.0
            return
        error, speed = self.feedback - self.target, self.speed
        if abs(error) < 1e-9 and abs(speed) < 1e-7:
            return
        a, b, c, d = self.transition or self._discretise(dt)
        step, reach = (a - 1) * error + b * speed, self.max_speed * dt
        if -reach <= step <= reach:
            self.speed = c * error + d * speed
        else:
            step, self.speed = math.copysign(reach, step), math.copysign(self.max_speed, step)
        self.motor += step
        self._place()

    def _place(self) -> None:
        self.feedback = self.motor - self.start
        if self.backlash or self.pitch_error:
            play = self.backlash / 2
            self.nut = nut = min(max(self.nut, self.motor - play), self.motor + play)
            position = nut + self.pitch_error * math.sin(math.tau * nut / self.pitch_period)
        else:
            position = self.motor
        self.position, self.work = position, position + self.datum
        self.home_switch = position > self.home_edge
        self.low_limit, self.high_limit = position < self.limits[0], position > self.limits[1]

    def _discretise(self, dt: float) -> list[float]:
        """The exact step of x'' + 2 z w x' + w^2 x = 0, so that any scan period is stable."""
        w, z = self.natural_rad_s, self.damping
        ringing = w * math.sqrt(1 - z * z)
        decay = math.exp(-z * w * dt)
        cos, sin = decay * math.cos(ringing * dt), decay * math.sin(ringing * dt) / ringing
        self.transition = [cos + z * w * sin, sin, -w * w * sin, cos - z * w * sin]
        return self.transition

    def trace(self) -> dict[str, Any]:
        return {self.name.rpartition(".")[2]: self.work}
