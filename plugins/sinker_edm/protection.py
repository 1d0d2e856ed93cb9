"""Arc protection, which steps in at the transitional arc."""

from __future__ import annotations

from softplc import HOLD, Alarm, Block, Event, Input, Interlock, Output, Parameter, Variable

from ..discharge import CURRENT_SCALE, DISCHARGE, OFF_TIME_SCALE

POWER_STEPS = ((1.0, 1.0), (1.3, 1.0), (1.7, 1.0), (2.2, 1.0), (3.0, 1.0), (3.0, 0.75), (3.0, 0.5))
"""Per step: the scale of the off time, and of the current. Jumps follow, then the withdrawal."""
JUMPS = 3
WITHDRAWAL = len(POWER_STEPS) + JUMPS
SMOOTHING_S = 0.05
STABLE_ARC = 0.8
ARC_V = 20.0
HEAT_S = 0.2
CUT_OFF = 1.5


class ArcProtection(Block):
    """Prevents arc burns by a longer off time, then less current, jumps, and a withdrawal.

    Climbs a step at a time while the gap is unstable, and comes down as it recovers.
    """

    role_name = "protection"

    measuring = Input(bool, source="gap.measuring")
    transitional_share = Input(float, source="gap.transitional_share")
    arc_share = Input(float, source="gap.arc_share")
    current_a = Input(float, unit="A", source="gap.current_a")
    cool = Input(bool, source="servo.cool")
    landed = Input(bool, source="jump.landed", delayed=True)
    withdrawn = Input(bool, source="jump.withdrawn", delayed=True)

    enabled = Parameter(True, doc="Off is for trials only: arcs burn the part and can start a fire")
    acts_above = Parameter(0.5, low=0.02, high=0.9, doc="The instability at which it climbs")
    recovers_below = Parameter(
        0.4, low=0.01, high=0.9, doc="The instability at which it comes down"
    )
    max_arc_w = Parameter(3.0, unit="W", low=0.01, high=1000, doc="It climbs at this heat as well")
    climb_s = Parameter(0.15, unit="s", low=0.02, high=5, doc="Time for each step up")
    recover_s = Parameter(0.2, unit="s", low=0.02, high=60, doc="Time for each step down")

    instability = Output(float, doc="Recent share of transitional and stable arcs")
    arc_w = Output(float, unit="W", doc="Recent power in stable arcs, which is what burns")
    step = Output(int, safe=HOLD, doc="1-4 longer off time, 5-6 less current, 7-9 jumps, 10 out")
    off_time_scale = Output(float, safe=1.0, pool=OFF_TIME_SCALE, doc="Multiplies the off time")
    current_scale = Output(float, safe=1.0, pool=CURRENT_SCALE, doc="Multiplies the current")
    climbing = Output(bool, doc="The gap is unstable, and the next step is coming")
    jump_wanted = Output(bool, doc="For one scan, at each of the jump steps")
    withdraw = Output(bool, doc="No step has helped, so the electrode must come out")
    bearable = Interlock("The gap is cooling after arcs", guards=[DISCHARGE], remedy="Wait")
    arcing = Alarm(
        "The gap keeps arcing, so the electrode was withdrawn",
        remedy="Clean the electrode and the cavity, check the flushing, then reset",
    )

    held_s = Variable(0.0)
    """Positive while unstable, negative while recovering."""

    def changed(self, event: Event) -> None:
        if event in (Event.START, Event.RESUME):
            self.instability = self.arc_w = 0.0
            self._go_to(0 if event == Event.START else min(self.step, len(POWER_STEPS) - 1))

    def scan(self, dt: float) -> None:
        self.jump_wanted = False
        live = self.plc.running and self.plc.fresh
        arc_w = self.arc_share * self.current_a * ARC_V if live else 0.0
        self.arc_w += (arc_w - self.arc_w) * min(1.0, dt / HEAT_S)
        # A hot spot draws more arcs, and can run away faster than the steps are climbed.
        self.bearable = self.arc_w < CUT_OFF * self.max_arc_w or not self.enabled
        if self.withdraw:
            if self.withdrawn and self.plc.running:
                self.arcing.trip()
            return
        if not live:
            return
        if self.measuring:
            share = self.transitional_share + self.arc_share
            self.instability += (share - self.instability) * min(1.0, dt / SMOOTHING_S)
            if self.arc_share > STABLE_ARC:
                # The servo cuts the power at once, so the average would get too few samples.
                self.instability = max(self.instability, self.arc_share)
        elif self.cool:
            return
        if not self.landed:
            return
        # At a heavy current, even a small share of arcs is enough to burn.
        hot = self.arc_w > self.max_arc_w
        self.climbing = self.enabled and (hot or self.instability > self.acts_above)
        if self.climbing:
            self.held_s = max(self.held_s, 0.0) + dt
            if self.held_s >= self.climb_s:
                self._go_to(self.step + 1)
                self.jump_wanted = len(POWER_STEPS) <= self.step < WITHDRAWAL
        elif self.step and (self.instability < self.recovers_below or not self.enabled):
            self.held_s = min(self.held_s, 0.0) - dt
            if -self.held_s >= self.recover_s:
                self._go_to(min(self.step, len(POWER_STEPS)) - 1)

    def _go_to(self, step: int) -> None:
        self.step, self.held_s, self.withdraw = step, 0.0, step == WITHDRAWAL
        self.off_time_scale, self.current_scale = POWER_STEPS[min(step, len(POWER_STEPS) - 1)]
