"""A commanded position that moves within limits of speed and acceleration."""

from __future__ import annotations

from typing import ClassVar

from softplc import HOLD, Block, InputError, Machine, Output, Setting, Variable

from ..pools import AXIS_MM
from ..ramps import approach_speed, ramp_speed


class Slide(Block):
    unit: ClassVar[str] = "mm"

    travel: Setting[tuple[float, float]] = Setting(
        tuple[float, float], unit="mm", doc="Soft limits"
    )
    max_speed = Setting(float, 10.0, unit="mm/s", low=0.001, high=1000, doc="Speed limit")
    acceleration = Setting(float, 50.0, unit="mm/s2", low=0.01, high=1e5, doc="Acceleration limit")
    home_position = Setting(float, 0.0, unit="mm", doc="Where the home switch's edge is")
    park = Setting(float, 0.0, unit="mm", doc="Where homing ends")
    following_tolerance = Setting(
        float, 0.005, unit="mm", low=1e-4, doc="Following error that is allowed beyond the lag"
    )

    position = Output(float, unit="mm", safe=HOLD, doc="Measured, in machine coordinates")
    command = Output(
        float, unit="mm", safe=HOLD, pool=AXIS_MM, doc="Commanded, in machine coordinates"
    )

    speed = Variable(0.0)
    referenced = Variable(False)
    """The home edge has been found, so the position means something."""

    tolerance: float
    """`following_tolerance`, and what the registers' steps add to it."""

    @property
    def letter(self) -> str:
        return self.name.rpartition(".")[2]

    def setup(self, machine: Machine) -> None:
        first = next(axis for axis in machine.blocks(Slide) if axis.letter == self.letter)
        # Programs are checked against just one of the axes that share a letter.
        if len(self.letter) == 1 and (first.travel, first.park) != (self.travel, self.park):
            raise InputError(
                self.origin,
                f"'{self.name}' and '{first.name}' ({first.origin}) are both the "
                f"{self.letter.upper()} axis, but differ in 'travel' or 'park'; make those equal, "
                f"or end one name in something else, such as '{self.letter}2', and wire its "
                "'demand'",
            )
        if not self.travel[0] <= self.park <= self.travel[1]:
            raise InputError(
                machine.locate(self, "travel"),
                "give 'travel' as [low, high], with 'park' inside it",
            )
        steps = (machine.step_of(self, pin) for pin in ("target", "feedback", "scale"))
        self.tolerance = self.following_tolerance + 2 * max(steps)

    def _run_at(self, speed: float, dt: float) -> None:
        if not (speed or self.speed):
            return
        speed = min(max(speed, -self.max_speed), self.max_speed)
        self.speed = ramp_speed(self.speed, speed, self.acceleration, dt)
        self.command += self.speed * dt

    def _go_to(self, goal: float, speed: float, dt: float) -> bool:
        """True once it stands there."""
        wanted = approach_speed(goal - self.command, self.speed, speed, self.acceleration, dt)
        if wanted is None:
            self.command, self.speed = goal, 0.0
        else:
            self._run_at(wanted, dt)
        return wanted is None
