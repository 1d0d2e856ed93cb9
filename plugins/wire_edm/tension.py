"""The tension loop of a one-way wire."""

from __future__ import annotations

from math import sqrt

from softplc import (
    Alarm,
    Block,
    Input,
    InputError,
    InRange,
    Interlock,
    Machine,
    MustChange,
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
SMOOTHING_S = 0.02
MAX_ERROR = 0.15
SLACK = 0.3
"""Of the target. The loop does not believe a reading below this."""
UNANSWERED = 0.05
"""Of the target: how far the loop integrates on a reading that has not changed."""
STILL_S = 0.15
_CHECK_CELL = "Check the load cell and its lead, then reset"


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
    scatter_n = Output(float, unit="N", doc="The mean step from one reading to the next")
    steady = Interlock("The wire's tension is not steady", guards=[DISCHARGE], remedy="Wait")
    astray = Alarm(
        "The wire's tension cannot be held",
        remedy="Check the wire's route, the spool and the brake, then reset",
    )
    impossible = InRange(
        "The wire's tension is impossible",
        "tension_n",
        low="-full_brake_n / 4",
        high="1.5 * full_brake_n",
        remedy=_CHECK_CELL,
    )
    frozen = MustChange(
        "The wire's tension does not answer the brake",
        "tension_n",
        when="running and slack_s == 0",
        within_s=0.6,
        remedy=_CHECK_CELL,
    )
    rattles = InRange(
        "The wire's tension scatters too much to be held",
        "scatter_n",
        high="full_brake_n / 8",
        when="running",
        remedy=_CHECK_CELL,
    )

    integral_n = Variable(0.0)
    answered_n = Variable(0.0)
    """The integral when the reading last changed."""
    last_n = Variable(0.0)
    alive = Variable(False)
    """The reading has changed since the wire began to run. A frozen one would vouch for no wire."""
    smooth_n = Variable(0.0)
    still_s = Variable(0.0)
    slack_s = Variable(0.0)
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
            self.brake = self.target_n = self.integral_n = self.answered_n = 0.0
            self.settled_s = self.unsteady_s = self.still_s = self.slack_s = 0.0
            self.steady = self.alive = False
            self.smooth_n = self.tension_n
            return
        if not self.fresh:
            return
        goal_n, step_n = min(self.setpoint_n * self.scale, self.max_n), self.ramp_n_s * dt
        self.target_n = min(max(goal_n, self.target_n - step_n), self.target_n + step_n)
        if self.tension_n == self.last_n:
            self.still_s += dt
        else:
            self.scatter_n += (abs(self.tension_n - self.last_n) - self.scatter_n) / 20
            self.last_n, self.still_s, self.answered_n = self.tension_n, 0.0, self.integral_n
            self.alive = True
        slack = self.tension_n < SLACK * self.target_n
        self.slack_s = self.slack_s + dt if slack else max(self.slack_s - dt, 0.0)
        # More brake would not mend a broken wire, and would snap one whose load cell is dead.
        force_n = self.target_n if slack else self._force_n(dt)
        self.brake = min(max(100 * force_n / self.full_brake_n, 0.0), 100.0)
        self._judge(goal_n, dt)

    def _force_n(self, dt: float) -> float:
        target_n = self.target_n
        error_n = min(target_n - self.tension_n, MAX_ERROR * target_n)
        if self.still_s > STILL_S and self.frozen.armed:
            # The brake lets go, ever faster, until a live cell shows it.
            error_n = -MAX_ERROR * target_n * min(self.still_s / STILL_S - 1, 1.0)
        force_n = target_n + self.gain * sqrt(self.gain_scale) * error_n + self.integral_n
        if 0 <= force_n <= self.full_brake_n or (force_n < 0) == (error_n > 0):
            self.integral_n += self.gain * error_n * dt / self.integral_s * self.gain_scale
            room_n = UNANSWERED * target_n
            self.integral_n = min(
                max(self.integral_n, self.answered_n - room_n), self.answered_n + room_n
            )
        return force_n

    def _judge(self, goal_n: float, dt: float) -> None:
        self.smooth_n += (self.tension_n - self.smooth_n) * min(1.0, dt / SMOOTHING_S)
        if self.steady:
            self.steady = abs(self.target_n - self.smooth_n) < MAX_ERROR * self.target_n
            self.settled_s = 0.0
        else:
            settled = abs(goal_n - self.smooth_n) < max(SETTLED * goal_n, self.scatter_n / 2)
            self.settled_s = self.settled_s + dt if settled else 0.0
            self.steady = self.settled_s >= SETTLED_S and (self.alive or not self.frozen.armed)
        self.unsteady_s = 0.0 if self.steady else self.unsteady_s + dt
        if self.slack_s > self.steady_within_s / 4:
            self.astray.trip(
                f"{self.tension_n:.1f} N for {goal_n:.1f} N, so the wire is broken although its "
                "switch is closed, or the load cell or the brake has failed"
            )
        elif self.unsteady_s > self.steady_within_s:
            self.astray.trip(f"{self.tension_n:.1f} N for {goal_n:.1f} N")
