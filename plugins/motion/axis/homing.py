"""Finds the home switch's edge, always from the same side and at the same speed."""

from __future__ import annotations

from math import copysign, sqrt
from typing import Any, Literal

from softplc import Alarm, Input, Machine, Output, Sequence, Setting

from ..pools import AXES_FIRST
from .drive import ENABLE_S, Driven

SETTLE_S = 0.1
NEAR = 10.0
"""How far the edge is looked for once the switch has been seen."""
BRISK, BRISK_MM = 1.6, 1.0
"""Until work is known, each move of a homing may begin this much faster than is wary, for this far.
A short homing then runs as in release 0.1.0, whose recordings would otherwise not replay."""


class Homing(Driven):
    home_switch = Input(bool, safety=True, doc="True on the far side of the home edge")
    orders: Input[dict[str, Any]] = Input(
        dict, source="planner.orders", doc="What the planner wants of the axes"
    )
    others_first = AXES_FIRST.previous()

    home_direction: Setting[int] = Setting(Literal[-1, 1], 1, doc="The way onto the home switch")
    home_speed = Setting(float, 4.0, unit="mm/s", low=0.001, doc="While seeking the switch")
    latch_speed = Setting(float, 0.1, unit="mm/s", low=0.0001, doc="While finding its edge")
    homes_first = Setting(
        bool | None, None, doc="It lifts the tool: first to home, last to return. Z does by default"
    )

    awaited = Output(
        bool,
        pool=AXES_FIRST,
        doc="Other axes wait until this one has homed",
    )
    no_home = Alarm("Home switch not found", remedy="Check the switch and 'home_direction'")

    lifts: bool

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        self.lifts = self.letter == "z" if self.homes_first is None else self.homes_first

    def _rebase(self, by: float) -> None:
        """Renames the place where the axis stands; the motor's target stays as it is."""
        self.zero += by
        self.scale_zero += by
        self.command -= by
        self.position -= by
        self.turned_at -= by

    def _switch_within(self) -> float:
        return 1.1 * (self.travel[1] - self.travel[0]) + 5

    def _allowed(self, speed: float) -> float:
        """A signed speed, slowed where the tool may meet metal."""
        if self.unit != "mm" or (self.lifts and speed > 0):
            return speed
        limit: float = self.orders["search"]
        if not self.orders["metal_known"] and self.homing.elapsed_s * abs(speed) < BRISK_MM:
            limit *= BRISK
        return min(max(speed, -limit), limit)

    def _search(self, speed: float, wanted: bool, reach: float, dt: float) -> bool:
        speed = self._allowed(speed * self.home_direction)
        if self.homing.elapsed_s * min(abs(speed), self.max_speed) > reach:
            self.no_home.trip(self.letter.upper())
        self._run_at(speed, dt)
        return self.home_switch == wanted

    def _acknowledge_restart(self, dt: float) -> bool:
        self.fault_reset = self.count_lost
        if self.homing.elapsed_s > ENABLE_S:
            self.lost.trip(f"{self.letter.upper()}; it does not take the reset")
        return not self.count_lost

    def _wait_for_the_lift(self, dt: float) -> bool:
        return self.lifts or not self.others_first

    def _seek_switch(self, dt: float) -> bool:
        return self._search(self.home_speed, True, self._switch_within(), dt)

    def _leave_switch(self, dt: float) -> bool:
        return self._search(-self.home_speed, False, self._switch_within(), dt)

    def _close_in(self, dt: float) -> bool:
        return self._search(sqrt(self.home_speed * self.latch_speed), True, NEAR, dt)

    def _latch_edge(self, dt: float) -> bool:
        if not self._search(-self.latch_speed, False, NEAR, dt):
            return False
        # Switch and count come in one sample, and the edge was half a poll's travel before it.
        self._rebase(self.position - self.speed * self.poll_s / 2 - self.home_position)
        self.referenced = True
        return True

    def _go_to_park(self, dt: float) -> bool:
        # With a job kept, there is a part under the tool, and parking might lower it onto that.
        stays_up = self.lifts and self.plc.in_job
        goal = min(max(self.home_position, self.park), self.travel[1]) if stays_up else self.park
        if self.lifts:
            goal = max(goal, self.orders["safe_height"])
        speed = self._allowed(copysign(self.home_speed, goal - self.command))
        return self._go_to(goal, abs(speed), dt)

    def _settle(self, dt: float) -> bool:
        self.awaited = False
        return self.homing.elapsed_s >= SETTLE_S + 2 * self.poll_s

    homing = Sequence(
        _acknowledge_restart,
        _wait_for_the_lift,
        _seek_switch,
        _leave_switch,
        _close_in,
        _latch_edge,
        _go_to_park,
        _settle,
    )
