"""The fast-wire drum, which runs to the end of its wire and turns round."""

from __future__ import annotations

from softplc import HOLD, Alarm, Input, Interlock, Output, Sequence, Setting

from ..discharge import DISCHARGE
from .run import WireRun


class Drum(WireRun):
    """Runs the fast-wire drum to and fro, and holds the discharge off while it turns round.

    A slow wire burns through, so the power is off from before it slows until it is up again.
    """

    discharging = Input(bool, source="gap.measuring")
    wire_speed_m_s = Input(float, unit="m/s", doc="Signed; positive runs toward `drum_end`")
    drum_start = Input(bool, doc="The switch at one end of the stroke")
    drum_end = Input(bool, doc="The switch at the other end of the stroke")

    cutting_speed_m_s = Setting(float, 7.5, unit="m/s", low=0.1, doc="No discharge below this")
    up_within_s = Setting(float, 3.0, unit="s", low=0.1, doc="Time allowed to reach that speed")

    drum_on = Output(bool, io=True, doc="The drum's motor runs")
    drum_reverse = Output(bool, safe=HOLD, io=True, doc="It runs toward `drum_start`")
    reversals = Output(int, safe=HOLD, doc="Reversals since start-up")
    at_speed = Interlock("The wire is not up to speed", guards=[DISCHARGE], remedy="Wait")
    stalled = Alarm(
        "The drum does not reach its speed", remedy="Check its drive and belt, then reset"
    )

    def scan(self, dt: float) -> None:
        self.drum_on = self.should_run()
        if not self.drum_on:
            self.at_speed = False
        if not self.drum_on or self.stroke.run(dt):
            self.stroke.restart()

    @property
    def _at_the_end(self) -> bool:
        return self.drum_start if self.drum_reverse else self.drum_end

    @property
    def _fast_enough(self) -> bool:
        return self.wire_speed_m_s * (-1 if self.drum_reverse else 1) >= self.cutting_speed_m_s

    def _speed_up(self, dt: float) -> bool:
        if self.stroke.elapsed_s > self.up_within_s:
            self.stalled.trip()
        return self._fast_enough or self._at_the_end

    def _cut(self, dt: float) -> bool:
        if self._at_the_end:
            self.at_speed = False
            return True
        self.at_speed = self._fast_enough
        return False if self.at_speed else self.stroke.goto(self._speed_up)

    def _turn_round(self, dt: float) -> bool:
        # The wire's reserve is short, so a generator that stays on is not waited for long.
        if self.discharging and self.stroke.elapsed_s < 0.1:
            return False
        self.drum_reverse, self.reversals = not self.drum_reverse, self.reversals + 1
        return True

    stroke = Sequence(_speed_up, _cut, _turn_round)
