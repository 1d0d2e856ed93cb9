"""What lies between motor and slide: backlash, pitch error, and the scale that sees both."""

from __future__ import annotations

from math import copysign

from softplc import HOLD, Alarm, Input, InputError, Machine, Output, Setting, Variable

from .pitch import MAX_SLOPE, PitchTable
from .slide import Slide

TAKE_UP_S = 0.01
"""Backlash is crossed with this time constant: a step would overshoot and push the slide."""
REVERSAL = 0.0002
"""A shorter way back is rounding, and no change of direction."""
SCALE_PERIODS = 10
"""The scale loop's time constant, in polls of the drive; several times the loop's delay."""
SCALE_DEADBAND = 0.0002
SCALE_MOVED, SCALE_STUCK = 0.6, 1.5
"""In tolerances: the scale has counted, or the motor has turned too far for it not to have."""
PLAY_MARGIN = 1.5


class Compensated(Slide):
    """The motor is sent to `command + offset`."""

    scale = Input(float, unit="mm", default=0.0, safety=True, doc="The linear scale's own count")

    backlash = Setting(float, 0.0, unit="mm", low=0, high=1, doc="Lost motion on reversal")
    pitch_table = Setting(str | None, None, doc="CSV file of the screw's errors, each way")
    linear_scale = Setting(bool, False, doc="A scale on the slide closes the position loop")
    max_scale_error = Setting(
        float, 0.1, unit="mm", low=0.001, high=5, doc="Between the scale and the motor"
    )

    offset = Output(float, unit="mm", safe=HOLD, doc="Added to the motor's target, to compensate")
    disagrees = Alarm(
        "The scale and the motor disagree",
        remedy="Check the scale, its cable and the coupling; then reset and home",
    )

    zero = Variable(0.0)
    """The drive's count at machine position 0."""
    heading = Variable(1)
    turned_at = Variable(0.0)
    """The furthest command in the present direction."""
    correction = Variable(0.0)
    trim = Variable(0.0)
    """The part of the offset that the scale has found."""
    scale_zero = Variable(0.0)
    marks: Variable[list[float]] = Variable([])
    """The count and the scale when the scale last moved, and the way that the motor pushed it."""
    play = Variable(1.0)
    """The most that the motor turned, in homing, without moving the scale."""

    compensates: bool
    pitch: PitchTable | None
    poll_s: float

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        device = machine.device_of(self)
        self.poll_s = device.period_ms / 1000 if device else machine.period_s
        self.pitch = None
        if self.pitch_table:
            origin = machine.locate(self, "pitch_table")
            self.pitch = PitchTable(machine, self.pitch_table, origin, self.unit)
        if self.linear_scale and machine.range_of(self, "scale") is None:
            raise InputError(
                machine.locate(self, "linear_scale"),
                "the drive's profile has no 'scale' point; add one, or wire 'scale' to a counter",
            )
        self.compensates = bool(self.backlash or self.pitch or self.linear_scale)

    def _screw_place(self) -> float:
        return self.command if self.referenced else self.home_position

    def _compensate(self, dt: float) -> None:
        onward = (self.command - self.turned_at) * self.heading
        if onward > 0:
            self.turned_at = self.command
        elif onward < -REVERSAL:
            self.heading, self.turned_at = -self.heading, self.command
        wanted = self.heading * self.backlash / 2
        if self.pitch:
            wanted -= self.pitch.error(self._screw_place(), self.heading > 0)
        self.correction += (wanted - self.correction) * min(1.0, dt / TAKE_UP_S)
        self.offset = self.correction + self.trim

    def _read_scale(self, count: float, acting: bool, dt: float) -> None:
        """Replaces the motor's idea of the position with the scale's.

        Their difference is free of the drive's lag, so only the screw's errors are integrated.
        """
        if not self.referenced:
            self.scale_zero = self.scale - self.position
            if not acting:
                self.marks = []
            elif abs(missed := self._missed_by_scale(count)) > self.max_scale_error + self.backlash:
                self._disagree(missed)
            else:
                self.play = max(self.play, abs(missed))
            return
        slack = self.position - (self.scale - self.scale_zero)
        pushed = self.marks[2] if self.marks else 0.0
        missed = self._missed_by_scale(count)
        # Only a motor that has turned back can be crossing the backlash.
        allowed = SCALE_STUCK * self.tolerance + PLAY_MARGIN * self.play * (missed * pushed <= 0)
        if abs(missed) > allowed:
            self._disagree(missed)
        elif abs(slack + self.trim) > self.max_scale_error:
            self._disagree(slack + self.trim)
        else:
            self.position -= slack
            if not acting:
                # The target is kept where the motor stands, so that nothing is left to catch up.
                self.trim, self.offset = self.trim + slack, self.offset + slack
            elif abs(slack) > SCALE_DEADBAND and not self.plc.fault:  # The scale may be its cause.
                self.trim += slack * dt / (SCALE_PERIODS * self.poll_s)

    def _missed_by_scale(self, count: float) -> float:
        """How much further the motor has gone than the scale, since the scale last moved."""
        if not self.marks:
            self.marks = [count, self.scale, 0.0]
        moved = self.scale - self.marks[1]
        turned = count - self.marks[0]
        missed, least = turned - moved, SCALE_MOVED * self.tolerance
        if abs(moved) <= least:
            return missed
        self.marks = [count, self.scale, copysign(abs(missed) < least, moved)]
        # A fast move has its pitch error, and its two readings may not be of one instant.
        excused = MAX_SLOPE * abs(turned) + abs(self.speed) * self.poll_s
        return copysign(max(abs(missed) - excused, 0.0), missed)

    def _disagree(self, by: float) -> None:
        self.disagrees.trip(f"{self.letter.upper()} by {by:.3f} {self.unit}")
        self.zero, self.offset = self.zero + self.trim, self.correction
        self.trim, self.referenced, self.marks = 0.0, False, []
