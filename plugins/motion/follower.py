"""The reversible path follower."""

from __future__ import annotations

from math import inf
from typing import Any

from softplc import (
    HOLD,
    Event,
    Input,
    InputError,
    Machine,
    Origin,
    Output,
    Parameter,
    Permit,
    Program,
    Setting,
    Variable,
)

from .axis import Axis
from .cursor import Cursor
from .kinematics import Kinematics
from .operation import Operation
from .planning import ACTION, FED, IDLE_FEED, RAPID, legs_of, plan
from .pools import ACTION_DONE, FEED, FEED_LIMIT, IN_STEP, RECALL, TURNING
from .toolpath import Floats, Toolpath

OWN_ACTIONS = ("stop", "dwell")
"""They leave the tool where it is, so a retreat may pass back over them."""
CUTTING_MM_S = 1.0
"""Up to this speed, an advance turns into a retreat within one scan."""


class Follower(Cursor):
    """Moves one scalar, the distance along the path, at a signed speed.

    The path is a series of legs: a run of moves of one mode, or a single action. A block that
    joins the pool `recall` takes the tool back to the entry of the cut and keeps it there; when it
    lets go, the tool retraces what was cut, with the process off, and the job goes on.
    """

    role_name = "path"

    feed_mm_s = Input(float, unit="mm/s", source="servo.feed_mm_s")
    nearest_mm = Input(float, unit="mm", source="kinematics.nearest_mm", delayed=True)
    feed_limit_mm_s = FEED_LIMIT
    recall = RECALL.previous()
    may_feed = FEED
    fresh = Permit("fresh")
    in_step = IN_STEP.previous()
    served = ACTION_DONE

    rapid_mm_s = Parameter(10.0, unit="mm/s", low=0.01, high=500, doc="For rapids and dry runs")
    idle_feed_mm_s = Parameter(1.0, unit="mm/s", low=0.001, high=50, doc="With the process off")
    retrace_mm_s = Parameter(3.0, unit="mm/s", low=0.001, high=50, doc="Along path already cut")
    override_percent = Parameter(100.0, unit="%", low=0, high=100, doc="Scales every advance")
    reentry_mm = Setting(
        float, 0.1, unit="mm", low=0, high=10, doc="A retrace ends this far short of the front"
    )
    corner_step_mm_s = Setting(
        float, 0.25, unit="mm/s", low=0.001, high=50, doc="Sudden change of speed at a corner"
    )
    contour_tolerance_mm = Setting(
        float, 0.005, unit="mm", low=1e-4, high=1, doc="Caps the feed if drives are told in turn"
    )

    furthest_mm = Output(float, unit="mm", safe=HOLD, doc="The furthest place reached")
    length_mm = Output(float, unit="mm", safe=HOLD, doc="Length of the whole path")
    progress = Output(float, unit="%", safe=HOLD, pool="progress", doc="Share of the path done")
    cutting = Output(bool, doc="The job stands on a stretch that the process must cut")
    retracing = Output(bool, safe=HOLD, doc="On the way back to the cut's entry, or on from there")
    at_entry = Output(bool, doc="Recalled, and standing at the cut's entry")
    turning = Output(bool, safe=HOLD, pool=TURNING, doc="This part of the path turns C")
    action: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="The action being waited for")
    ticket = Output(int, safe=HOLD, doc="Counts the actions asked for")

    leg = Variable(0)
    mode = Variable(ACTION)
    leg_end_mm = Variable(0.0)
    floor_mm = Variable(0.0)
    """The start of this cut, where a retreat ends."""
    entry_mm = Variable(0.0)
    """The last place at which the tool was in the open: after a rapid, or at an action."""
    waited_s = Variable(0.0)
    adrift = Variable(False)
    """After a restart, the axes may stand a little way from the place that was saved."""

    machine: Machine
    bus_limits_mm_s: list[float]
    """Without C, and with it: a table often has a drive of its own."""
    legs: Any
    """Per leg, its first row, its mode and whether it turns C; one more row ends the last."""

    def setup(self, machine: Machine) -> None:
        self.machine = machine
        axes = machine.blocks(Axis)
        groups = [axis for axis in axes if axis.letter != "c"], axes
        skews_s = (machine.skew_s(group, "target") for group in groups)
        self.bus_limits_mm_s = [self.contour_tolerance_mm / s if s else inf for s in skews_s]

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        self._check_actions(program, path)
        kinematics, axes = self.machine.blocks(Kinematics)[0], self.machine.blocks(Axis)
        kinematics.adopt(program)
        lengths: Floats = path.lengths()
        for axis in axes:
            axis.measure(program, path, lengths)
        planned = plan(path, lengths, kinematics, axes, self.corner_step_mm_s)
        program.arrays |= {
            "stations": planned.stations,
            "limits": planned.limits,
            "legs": legs_of(path),
        }
        program.defining.add("stations")  # A saved place is a distance along them.
        legs = program.arrays["legs"]
        limit_mm_s = self.bus_limits_mm_s[int(legs[legs[:, 1] != RAPID, 2].any())]
        if limit_mm_s < inf:
            program.notes.append(
                f"the bus limits the feed to {limit_mm_s:.3g} mm/s, "
                f"which keeps the contour within {self.contour_tolerance_mm:g} mm"
            )

    def _check_actions(self, program: Program, path: Toolpath) -> None:
        known = {name for block in self.machine.blocks(Operation) for name in block.actions}
        known.update(OWN_ACTIONS)
        for index, words in enumerate(path.words):
            if "action" in words and (name := words["action"]["name"]) not in known:
                raise InputError(
                    Origin(program.file, path.line_of_words(index)),
                    f"this machine has no block that can '{name}'; remove it, or add the block",
                )

    def load(self, program: Program) -> None:
        super().load(program)
        self.legs, self.length_mm = program.arrays["legs"], float(self.stations[-1])
        self._rewind()

    def changed(self, event: Event) -> None:
        if not self.plc.in_job or event == Event.START:
            self.action, self.speed_mm_s = {}, 0.0
            self.cutting = self.retracing = self.at_entry = self.turning = self.adrift = False
        if not self.plc.in_job:
            return
        if self.plc.job_owner:
            self.x = self.y = self.z = self.top_x = self.top_y = self.c = self.progress = 0.0
            self.words = {}
        elif event == Event.START:
            self._rewind()
            self._enter(0)
        elif event == Event.RESUME and self.action.get("name") == "stop" and not self.retracing:
            self.waited_s = 1.0
        elif event == Event.RESTORE:
            self.speed_mm_s, self.adrift = 0.0, True
        elif event == Event.HOME:
            # Homing takes the tool out of the cut, and the only way back in is by its entry.
            self.retracing, self.cutting, self.adrift, self.speed_mm_s = True, False, False, 0.0
            self.place(self.entry_mm)

    def scan(self, dt: float) -> None:
        plc = self.plc
        if not plc.in_job or plc.job_owner:
            return
        if self.adrift:
            if plc.running:
                self._settle()
        elif self.retracing or self.recall:
            self._retrace(dt)
        elif self.mode != ACTION:
            self._move(dt)
        elif self.leg == len(self.legs) - 1:
            plc.finish()
        elif plc.running and self._action_done(dt):
            self._enter(self.leg + 1)

    def _rewind(self) -> None:
        self.distance_mm = self.furthest_mm = self.floor_mm = self.entry_mm = self.progress = 0.0
        self.x, self.y, self.z, self.top_x, self.top_y, self.c = self.path.poses[0].tolist()

    def _enter(self, leg: int) -> None:
        if leg and self.mode != FED and self.action.get("name") not in OWN_ACTIONS:
            self.floor_mm = self.distance_mm
        in_the_open = self.mode == RAPID
        row, self.mode, turns = self.legs[leg].tolist()
        self.leg, self.action, self.speed_mm_s, self.waited_s = leg, {}, 0.0, 0.0
        if row < len(self.path):
            self.load_row(row)
            self.leg_end_mm = float(self.stations[self.legs[leg + 1, 0]])
            if self.mode == ACTION:
                self.action, self.ticket = self.words["action"], self.ticket + 1
                in_the_open |= self.action["name"] not in OWN_ACTIONS
        if in_the_open:
            self.entry_mm, self.turning = self.distance_mm, False
        self.turning |= bool(turns)
        self.cutting = self.mode == FED and not self.plc.dry_run

    def _action_done(self, dt: float) -> bool:
        name = self.action["name"]
        if name == "dwell":
            self.waited_s += dt
            return bool(self.waited_s >= self.action["seconds"])
        if name == "stop" and not self.waited_s:
            self.plc.pause(f"Program stop at line {self.line}; press start to go on")
        return self.served == self.ticket or bool(self.waited_s)

    def _move(self, dt: float) -> None:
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
        limit = self.bus_limits_mm_s[self.turning]
        if not -limit <= wanted <= limit and self.mode != RAPID:
            wanted = limit if wanted > 0 else -limit
        if wanted < 0 and -self.corner_step_mm_s < self.speed_mm_s <= CUTTING_MM_S:
            # A short cannot wait for a ramp through zero, whose first steps are under one count.
            self.speed_mm_s = min(self.speed_mm_s, max(wanted, -self.corner_step_mm_s))
        self.step(wanted, self.floor_mm, self.leg_end_mm, dt)
        if self.distance_mm > self.furthest_mm:
            self._reach()
        if self.distance_mm == self.leg_end_mm and wanted > 0:
            self._enter(self.leg + 1)

    def _reach(self) -> None:
        self.furthest_mm, self.progress = self.distance_mm, 100 * self.distance_mm / self.length_mm

    def _settle(self) -> None:
        """Takes up the path where the axes stand, so that they do not cut a corner to rejoin it."""
        self.adrift = False
        if self.retracing:
            self.place(min(max(self.nearest_mm, self.entry_mm), self.furthest_mm))
        elif self.mode != ACTION:
            self.place(min(max(self.nearest_mm, self.floor_mm), self.leg_end_mm))
            if self.distance_mm > self.furthest_mm:
                self._reach()

    def _retrace(self, dt: float) -> None:
        self.retracing, self.cutting, self.at_entry = True, False, False
        if not self.in_step:
            self.speed_mm_s = 0.0
            return
        if self.recall:
            goal = self.entry_mm
        elif self.mode == FED:
            goal = max(self.furthest_mm - self.reentry_mm, self.floor_mm)
        else:
            goal = self.furthest_mm
        speed = min(self.retrace_mm_s, self.bus_limits_mm_s[self.turning])
        speed *= self.override_percent / 100
        free = self.plc.running and self.fresh and (self.recall or self.may_feed)
        if self.approach(goal, speed if free else 0.0, self.entry_mm, self.leg_end_mm, dt):
            self.at_entry = self.retracing = self.recall
            if not self.retracing:
                self.cutting = self.mode == FED and not self.plc.dry_run
                self._load_leg()
        elif self.distance_mm > self.furthest_mm:
            self._reach()

    def _load_leg(self) -> None:
        """Where two legs meet, the row in hand may be the other's, with the other's words."""
        row = int(self.legs[self.leg, 0])
        if row < len(self.path) and self.distance_mm == self.stations[row]:
            self.load_row(row)
