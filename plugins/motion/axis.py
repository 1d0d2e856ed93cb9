"""One axis on a cyclic drive: homing, jog, limits and following error."""

from __future__ import annotations

from math import copysign, sqrt
from typing import ClassVar, Literal

from softplc import (
    HOLD,
    Alarm,
    Block,
    Command,
    Event,
    Input,
    InputError,
    Interlock,
    Machine,
    Output,
    Parameter,
    Program,
    Sequence,
    Setting,
    State,
    Variable,
)

from .toolpath import Floats, Toolpath

JOG_HOLD_S = 0.3
ENABLE_S = 1.0
_SETTLE_S = 0.1


class Axis(Block):
    """Named `axis.<letter>`. In a job it follows its demand; outside one it homes and jogs."""

    unit: ClassVar[str] = "mm"

    demand = Input(float, unit="mm", source="kinematics.{name}")
    fresh = Input(bool, source="{link}.fresh")
    feedback = Input(
        float, unit="mm", doc="The drive's own count, from wherever it was switched on"
    )
    enabled = Input(bool)
    drive_fault = Input(bool)
    home_switch = Input(bool, doc="True on the far side of the home edge")
    low_limit = Input(bool, default=False)
    high_limit = Input(bool, default=False)

    travel: Setting[tuple[float, float]] = Setting(
        tuple[float, float], unit="mm", doc="Soft limits"
    )
    max_speed = Setting(float, 10.0, unit="mm/s", low=0.001, high=1000, doc="Speed limit")
    acceleration = Setting(float, 50.0, unit="mm/s2", low=0.01, high=1e5, doc="Acceleration limit")
    max_following_error = Setting(float, 0.5, unit="mm", low=0, doc="From command to position")
    home_position = Setting(float, 0.0, unit="mm", doc="Where the home switch's edge is")
    home_direction: Setting[int] = Setting(Literal[-1, 1], 1, doc="The way onto the home switch")
    home_speed = Setting(float, 4.0, unit="mm/s", low=0.001, doc="While seeking the switch")
    latch_speed = Setting(float, 0.1, unit="mm/s", low=0.0001, doc="While finding its edge")
    park = Setting(float, 0.0, unit="mm", doc="Where homing ends")
    rejoin_speed = Setting(float, 1.0, unit="mm/s", low=0.001, doc="Back to the path after a stop")
    jog_speed = Parameter(2.0, unit="mm/s", low=0.0001, high=1000, doc="Speed of a jog")
    jog_plus = Command("Jog up for as long as this keeps being written", hold_s=JOG_HOLD_S)
    jog_minus = Command("Jog down for as long as this keeps being written", hold_s=JOG_HOLD_S)

    target = Output(float, unit="mm", safe=HOLD, io=True, live=True, doc="In the drive's count")
    enable = Output(bool, io=True, live=True, doc="The drive may move")
    fault_reset = Output(bool, io=True, live=True, doc="Clears the drive's fault")
    position = Output(float, unit="mm", safe=HOLD, doc="Measured, in machine coordinates")
    command = Output(float, unit="mm", safe=HOLD, doc="Commanded, in machine coordinates")
    following_error = Output(float, unit="mm", doc="Command minus position")
    homed = Interlock("An axis is not homed", guards=["homed"], remedy="Press home")
    ready = Interlock(
        "An axis is moving, or its drive is off",
        guards=["home", "start"],
        remedy="Let go of the jog, or check the drive",
    )
    in_step = Interlock(
        "An axis is not on the path", guards=["in_step"], remedy="It returns when the job runs"
    )

    faulted = Alarm("Drive fault", remedy="Read the drive's display, remove the cause, and reset")
    dropped = Alarm("The drive is not enabled", remedy="Check the drive's power, then reset")
    lagging = Alarm("Following error too large", remedy="Check for a collision or a stiff slide")
    on_limit = Alarm("Limit switch reached", remedy="Reset, then jog off the switch")
    past_limit = Alarm("Demand outside the travel", remedy="Stop the job and start it elsewhere")
    too_fast = Alarm("Demand above the speed limit", remedy="Lower the speed that caused it")
    no_home = Alarm("Home switch not found", remedy="Check the switch and 'home_direction'")

    zero = Variable(0.0)
    """The drive's count at machine position 0."""
    speed = Variable(0.0)
    waiting_s = Variable(0.0)
    """Time for which the drive has not been enabled."""
    locked = Variable(False)
    """It has caught up with its demand, and now takes it as it comes."""

    @property
    def letter(self) -> str:
        return self.name.rpartition(".")[2]

    def setup(self, machine: Machine) -> None:
        if not self.travel[0] <= self.park <= self.travel[1]:
            raise InputError(
                machine.locate(self, "travel"),
                "give 'travel' as [low, high], with 'park' inside it",
            )

    def destination(self, here: float, word: float) -> float:
        """Where an absolute word of a program sends this axis, both in its coordinates."""
        return word

    def measure(self, program: Program, path: Toolpath, lengths: Floats) -> None:
        """Corrects the lengths of the rows in which this axis changes the tool's true travel."""

    def changed(self, event: Event) -> None:
        if event == Event.HOME:
            self.homed = False
            self.homing.restart()
        elif event == Event.START:
            self.locked = self.in_step = False

    def scan(self, dt: float) -> None:
        self.position = self.feedback - self.zero
        if not (self.fresh and self.enabled and self.enable) or self.drive_fault or self.plc.fault:
            driving = self._supervise(dt)
        else:
            driving, self.waiting_s, self.fault_reset = True, 0.0, False
        if not driving:
            self._let_go()
            self.ready = self.ready and not self.fresh
        else:
            if self.locked and self.plc.in_job:
                self._follow(dt)
            else:
                self._lead(dt)
            self.following_error = error = self.command - self.position
            if not -self.max_following_error <= error <= self.max_following_error:
                self.lagging.trip(f"{self.letter.upper()} is {error:.3f} {self.unit} out")
                self.enable = False
            if (self.low_limit and self.speed < 0) or (self.high_limit and self.speed > 0):
                self.on_limit.trip(self.letter.upper())
                self._let_go()
        self.target = self.command + self.zero

    def _supervise(self, dt: float) -> bool:
        """Minds the drive when all is not well. True if it is still taking targets."""
        plc = self.plc
        self.fault_reset = plc.resetting and self.drive_fault
        if not self.fresh:
            # The drive's place is unknown during a fault, so it must be asked before it is told.
            self.enable = self.enable and not plc.fault
            return False
        if self.drive_fault:
            self.faulted.trip(self.letter.upper())
        if self.drive_fault or plc.state == State.EMERGENCY_STOP or self.lagging.active:
            self.enable = False
        elif self.enable and self.enabled:
            return True
        elif plc.fault:
            self.enable = False
        elif self.enable and not self.waiting_s:
            # An emergency stop drops the drive too; give that cause a moment to be named first.
            self.enable, self.waiting_s = False, ENABLE_S - _SETTLE_S
        else:
            self.enable = self.enable or not self.waiting_s
            self.waiting_s += dt
            if self.waiting_s > ENABLE_S:
                self.dropped.trip(self.letter.upper())
        if plc.fault:
            self.waiting_s = 0.0
        self.command, self.following_error = self.position, 0.0
        return False

    def _follow(self, dt: float) -> None:
        demand = self.demand
        speed = (demand - self.command) / dt
        if not self.travel[0] - 0.01 <= demand <= self.travel[1] + 0.01:
            self.past_limit.trip(f"{self.letter.upper()} at {demand:.3f} {self.unit}")
        elif abs(speed) > 1.1 * self.max_speed:
            self.too_fast.trip(f"{self.letter.upper()} at {speed:.1f} {self.unit}/s")
        else:
            self.command, self.speed = demand, speed
            return
        self._let_go()

    def _let_go(self) -> None:
        self.speed, self.locked, self.in_step = 0.0, False, False

    def _lead(self, dt: float) -> None:
        """Moves on its own: to rejoin the path, to home, or to jog."""
        plc, direction = self.plc, self.jog_plus - self.jog_minus
        self.locked = False
        if plc.running:
            goal = min(max(self.demand, self.travel[0]), self.travel[1])
            if abs(goal - self.demand) > 0.01:
                self.past_limit.trip(f"{self.letter.upper()} at {self.demand:.3f} {self.unit}")
            else:
                self.locked = self._go_to(goal, self.rejoin_speed, dt)
        elif plc.state == State.HOMING:
            self.homed = self.homing.run(dt)
        elif direction and plc.state in (State.IDLE, State.READY):
            if self.homed:
                end = self.travel[direction > 0]
                goal = max(end, self.command) if direction > 0 else min(end, self.command)
                self._go_to(goal, self.jog_speed, dt)
            else:
                self._run_at(direction * min(self.jog_speed, self.home_speed), dt)
        else:
            self._run_at(0.0, dt)
        self.in_step, self.ready = self.locked, plc.in_job or not self.speed

    def _run_at(self, speed: float, dt: float) -> bool:
        """Ramps to a speed. True once it is there."""
        speed = min(max(speed, -self.max_speed), self.max_speed)
        change = self.acceleration * dt
        self.speed = min(max(speed, self.speed - change), self.speed + change)
        self.command += self.speed * dt
        return self.speed == speed

    def _go_to(self, goal: float, speed: float, dt: float) -> bool:
        left, change = goal - self.command, self.acceleration * dt
        if abs(left) <= change * dt and abs(self.speed) <= 2 * change:
            self.command, self.speed = goal, 0.0
            return True
        braking = sqrt(change * change + 2 * self.acceleration * abs(left)) - change
        self._run_at(copysign(min(speed, braking), left), dt)
        return False

    def _search(self, speed: float, wanted: bool, reach: float, dt: float) -> bool:
        if self.homing.elapsed_s * min(abs(speed), self.max_speed) > reach:
            self.no_home.trip(self.letter.upper())
        self._run_at(speed * self.home_direction, dt)
        return self.home_switch == wanted

    def _seek_switch(self, dt: float) -> bool:
        return self._search(self.home_speed, True, 1.1 * (self.travel[1] - self.travel[0]) + 5, dt)

    def _leave_switch(self, dt: float) -> bool:
        return self._search(
            -self.home_speed, False, 1.1 * (self.travel[1] - self.travel[0]) + 5, dt
        )

    def _close_in(self, dt: float) -> bool:
        return self._search(sqrt(self.home_speed * self.latch_speed), True, 10.0, dt)

    def _latch_edge(self, dt: float) -> bool:
        if not self._search(-self.latch_speed, False, 10.0, dt):
            return False
        # Switch and count come in one sample, and the edge was half a scan's travel before it.
        error = self.position - self.speed * dt / 2 - self.home_position
        self.zero += error
        self.command -= error
        self.position -= error
        return True

    def _go_to_park(self, dt: float) -> bool:
        return self._go_to(self.park, self.home_speed, dt)

    def _settle(self, dt: float) -> bool:
        return self.homing.elapsed_s >= _SETTLE_S

    homing = Sequence(_seek_switch, _leave_switch, _close_in, _latch_edge, _go_to_park, _settle)
