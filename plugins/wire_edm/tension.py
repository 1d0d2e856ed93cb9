"""The tension loop of a one-way wire."""

from __future__ import annotations

from softplc import (
    Alarm,
    Block,
    Input,
    InputError,
    Interlock,
    Machine,
    Output,
    Parameter,
    Setting,
    Variable,
)

from ..discharge import DISCHARGE

TUNED_FOR_MS = 2.0
"""The gains hold for readings of this age, and shrink on a slower bus."""
SETTLED = 0.02
SETTLED_S = 0.04
MAX_ERROR = 0.15


class Tension(Block):
    """Holds the wire at its set tension by trimming the brake, with a PI loop."""

    role_name = "tension"

    tension_n = Input(float, unit="N", doc="The tension that the load cell measures")
    fresh = Input(bool, source="{link}.fresh", default=True)
    running = Input(bool, source="feed.running")
    scale = Input(float, source="corners.tension_scale", default=1.0, delayed=True)

    setpoint_n = Parameter(12.0, unit="N", low=2, high=25, retain=True, doc="Tension to hold")
    gain = Parameter(0.8, low=0, high=10, doc="Newtons of brake for a newton of error")
    integral_s = Parameter(0.012, unit="s", low=0.001, high=1000, doc="Integral time")
    max_n = Setting(float, 25.0, unit="N", low=2, high=25, doc="The most that this wire may carry")
    full_brake_n = Setting(float, 32.0, unit="N", low=2, doc="Roughly, the tension at full brake")
    ramp_n_s = Setting(float, 40.0, unit="N/s", low=0.1, doc="How fast the target may change")
    steady_within_s = Setting(float, 3.0, unit="s", low=0.1, doc="Time allowed to settle")

    brake = Output(float, unit="%", io=True, doc="Share of the brake's full torque")
    target_n = Output(float, unit="N", doc="The tension being held")
    measured_n = Output(float, unit="N", doc="The wire's tension")
    steady = Interlock("The wire's tension is not steady", guards=[DISCHARGE], remedy="Wait")
    astray = Alarm(
        "The wire's tension cannot be held",
        remedy="Check the wire's route, the spool and the brake, then reset",
    )

    integral_n = Variable(0.0)
    settled_s = Variable(0.0)
    unsteady_s = Variable(0.0)

    gain_scale: float

    def setup(self, machine: Machine) -> None:
        device = machine.device_of(self)
        self.gain_scale = min(1.0, TUNED_FOR_MS / device.period_ms) if device else 1.0
        if self.setpoint_n > self.max_n:
            raise InputError(
                machine.locate(self, "setpoint_n"),
                f"this wire may carry {self.max_n:g} N; lower 'setpoint_n'",
            )

    def scan(self, dt: float) -> None:
        self.measured_n = self.tension_n
        if not self.running:
            self.brake = self.target_n = self.integral_n = self.unsteady_s = 0.0
            self.steady, self.settled_s = False, 0.0
            return
        if not self.fresh:
            return
        goal_n, step_n = min(self.setpoint_n * self.scale, self.max_n), self.ramp_n_s * dt
        self.target_n = target_n = min(max(goal_n, self.target_n - step_n), self.target_n + step_n)
        error_n = target_n - self.tension_n
        force_n = target_n + self.gain * self.gain_scale**0.5 * error_n + self.integral_n
        if 0 <= force_n <= self.full_brake_n or (force_n < 0) == (error_n > 0):
            self.integral_n += self.gain * error_n * dt / self.integral_s * self.gain_scale
        self.brake = min(max(100 * force_n / self.full_brake_n, 0.0), 100.0)
        if self.steady:
            self.steady = abs(error_n) < MAX_ERROR * target_n
        else:
            settled = abs(goal_n - self.tension_n) < SETTLED * goal_n
            self.settled_s = self.settled_s + dt if settled else 0.0
            self.steady = self.settled_s >= SETTLED_S
        self.unsteady_s = 0.0 if self.steady else self.unsteady_s + dt
        if self.unsteady_s > self.steady_within_s:
            self.astray.trip(f"{self.tension_n:.1f} N for {goal_n:.1f} N")
