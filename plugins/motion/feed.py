"""The speed along a leg: advancing, retreating, and retracing what was cut."""

from __future__ import annotations

from math import sqrt

from softplc import (
    FRESH,
    Input,
    Parameter,
    Setting,
)

from .legs import Legs
from .phases import Trigger
from .planning import FED, IDLE_FEED, RAPID
from .pools import CONTACT_SPEED, FEED, FEED_LIMIT, IN_STEP, RECALL

CUTTING_MM_S = 1.0
"""Up to this speed, an advance turns into a retreat within one scan."""
ACTION_WITHIN_S = 600.0
"""What an action or a recall is taken to need at most, unless its block says that it needs more."""


class Feed(Legs):
    """Moves the tool along the path as fast as everything allows, and says what holds it."""

    feed_mm_s = Input(
        float, unit="mm/s", source="servo.feed_mm_s", doc="The speed of a cut; negative to retreat"
    )
    turn_deg = Input(
        float,
        unit="deg",
        source="kinematics.placed_deg",
        default=0.0,
        delayed=True,
        doc="How far the work system turns the job",
    )
    feed_limit_mm_s = FEED_LIMIT
    contact_speed_mm_s = CONTACT_SPEED.previous()
    recall = RECALL.previous()
    may_feed = FEED
    fresh = FRESH
    in_step = IN_STEP.previous()

    rapid_mm_s = Parameter(10.0, unit="mm/s", low=0.01, high=500, doc="For rapids and dry runs")
    idle_feed_mm_s = Parameter(1.0, unit="mm/s", low=0.001, high=50, doc="With the process off")
    retrace_mm_s = Parameter(3.0, unit="mm/s", low=0.001, high=50, doc="Along path already cut")
    override_percent = Parameter(100.0, unit="%", low=0, high=100, doc="Scales every advance")
    corner_step_mm_s = Setting(
        float, 0.25, unit="mm/s", low=0.001, high=50, doc="Sudden change of speed at a corner"
    )
    bus_limits_mm_s: list[float]
    """Without C, and with it: a table often has a drive of its own."""
    turned_mm_s: float
    """A turned job was planned unturned, so it keeps to the speed of the slower of X and Y."""

    @property
    def _must_cut(self) -> bool:
        """Only the process can get on with this leg; to have been somewhere on it is not enough."""
        return self.mode == FED and not self.plc.dry_run

    def _say_why(
        self, dt: float, *, feed: bool = False, override: bool = False, limit: bool = False
    ) -> None:
        """Tells the supervisor what holds the path. The keywords say what else this phase obeys."""
        plc = self.plc
        if not self.fresh:
            plc.wait_for(FRESH, dt)
        if not self.in_step:
            plc.wait_for(IN_STEP, dt)
        if feed and not self.may_feed:
            plc.wait_for(FEED, dt)
        if override and not self.override_percent:
            plc.wait_for(f"The feed override is 0 ({self.name}.override_percent)", dt)
        if limit and self.feed_limit_mm_s <= 0:
            limits = [name for name, mm_s in plc.members(FEED_LIMIT).items() if mm_s <= 0]
            plc.wait_for(f"The feed is limited to 0 ({', '.join(limits)})", dt)

    def _move(self, dt: float) -> None:
        free = self.may_feed and self.override_percent and self.feed_limit_mm_s > 0
        self.feed_held = not free and self.plc.running
        if not (free and self.in_step and self.fresh):
            self._say_why(dt, feed=True, override=True, limit=True)
        if not self.in_step:
            # The drives have stopped taking targets, so there is no ramp to run down.
            self.speed_mm_s = 0.0
            return
        if not (self.plc.running and self.may_feed and self.fresh):
            wanted = 0.0
        elif self.cutting:
            wanted = self.feed_mm_s
        else:
            slow = self.mode == IDLE_FEED and not self.plc.dry_run
            wanted = self.idle_feed_mm_s if slow else self.rapid_mm_s
        if wanted > 0:
            wanted = min(wanted, self.feed_limit_mm_s) * self.override_percent / 100
            if self.turn_deg:
                wanted = min(wanted, self.turned_mm_s)
        limit = self.bus_limits_mm_s[self.turning]
        if not -limit <= wanted <= limit and self.mode != RAPID:
            wanted = limit if wanted > 0 else -limit
        if wanted < 0 and -self.corner_step_mm_s < self.speed_mm_s <= CUTTING_MM_S:
            # A short cannot wait for a ramp through zero, whose first steps are under one count.
            self.speed_mm_s = min(self.speed_mm_s, max(wanted, -self.corner_step_mm_s))
        end_mm = self.leg_end_mm
        if self.single_block and self.furthest_mm < self.move_end_mm < end_mm:
            end_mm = self.move_end_mm
            wanted = min(wanted, sqrt(self.bounds[3] * (end_mm - self.distance_mm)))
        self.step(wanted, self.floor_mm, end_mm, dt)
        if self.distance_mm > self.furthest_mm:
            self._reach()
        if self.distance_mm == end_mm:
            if end_mm < self.leg_end_mm:
                self._end_block(self.line)
            elif wanted > 0:
                self._end_leg()

    def _retrace(self, dt: float) -> None:
        """Goes to the entry while it is recalled, and otherwise to just short of the front."""
        if self.recall:
            goal = self.entry_mm
        elif self.mode == FED and not self.approaching:
            goal = max(self.furthest_mm - self.reentry_mm, self.floor_mm)
        else:
            goal = self.furthest_mm
        arrived = self._return_to(goal, dt)
        self._say_why(dt, feed=not self.recall, override=not arrived)
        if not self.recall:
            self._fire(Trigger.RELEASE)
            if arrived:
                self._take_up_leg()
                self._load_leg()
                self.approaching = False
        elif not arrived:
            self._fire(Trigger.RECALL)
        else:
            self._fire(Trigger.ARRIVE)
            if callers := [name for name, calls in self.plc.members(RECALL).items() if calls]:
                reason = f"The tool is kept at the entry of the cut ({', '.join(callers)})"
                self.plc.wait_for(reason, dt, within_s=ACTION_WITHIN_S)

    def _return_to(self, goal: float, dt: float) -> bool:
        if not self.in_step:
            self.speed_mm_s = 0.0
            return False
        speed = min(self.retrace_mm_s, self.bus_limits_mm_s[self.turning])
        if self.approaching:
            speed = min(speed, self.contact_speed_mm_s)  # Nothing shows that this way was cut.
        speed *= self.override_percent / 100
        free = self.plc.running and self.fresh and (self.recall or self.may_feed)
        # After an abort, the tool may stand beyond the line that the job begins at.
        end_mm = max(self.leg_end_mm, self.distance_mm)
        arrived = self.approach(goal, speed if free else 0.0, self.entry_mm, end_mm, dt)
        if self.distance_mm > self.furthest_mm and not (self.approaching or self._must_cut):
            self._reach()
        return arrived
