"""The reversible path follower."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, sqrt
from typing import Any

from softplc import (
    FRESH,
    HOLD,
    PROGRESS,
    Event,
    Input,
    InputError,
    Machine,
    Origin,
    Output,
    Parameter,
    Program,
    Setting,
    Variable,
)

from .axis import Axis
from .course import OWN_ACTIONS, Backwards, Course
from .cursor import Cursor
from .kinematics import Kinematics
from .operation import opposites_of, performers
from .phases import TAGS, TRANSITIONS, Phase, Trigger
from .planning import ACTION, FED, IDLE_FEED, RAPID, legs_of, plan
from .pools import ACTION_DONE, CONTACT_SPEED, FEED, FEED_LIMIT, IN_STEP, RECALL, RELOCATE, TURNING
from .toolpath import Floats, Toolpath

CUTTING_MM_S = 1.0
"""Up to this speed, an advance turns into a retreat within one scan."""
ACTION_WITHIN_S = 600.0
"""What an action or a recall is taken to need at most, unless its block says that it needs more."""


class Follower(Cursor):
    """Moves the tool along the program's path, forward or backward, at the feed that it is given.

    Its place is one number, the distance along the path. The path is a series of legs: a run of
    moves of one mode, or a single action. `phases.py` lists what the follower can be doing, and
    `_STEPS` gives the method that runs in each phase.
    """

    role_name = "path"
    role_is_exclusive = True
    companions = {"job": "motion.job_start"}

    feed_mm_s = Input(
        float, unit="mm/s", source="servo.feed_mm_s", doc="The speed of a cut; negative to retreat"
    )
    nearest_mm = Input(
        float,
        unit="mm",
        source="kinematics.nearest_mm",
        delayed=True,
        doc="Where on the path a restart found the axes",
    )
    beginning: Input[dict[str, Any]] = Input(
        dict, source="job.beginning", doc="Where the next job begins; empty for the whole of it"
    )
    turn_deg = Input(
        float,
        unit="deg",
        source="kinematics.placed_deg",
        default=0.0,
        delayed=True,
        doc="How far the work system turns the job",
    )
    single_block = Input(bool, source="cmd.single_block", doc="Pause after each program block")
    optional_stop = Input(bool, source="cmd.optional_stop", doc="Pause at an optional stop")
    feed_limit_mm_s = FEED_LIMIT
    contact_speed_mm_s = CONTACT_SPEED.previous()
    recall = RECALL.previous()
    may_feed = FEED
    fresh = FRESH
    in_step = IN_STEP.previous()
    action_done = ACTION_DONE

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
    progress = Output(float, unit="%", safe=HOLD, pool=PROGRESS, doc="Share of the path done")
    cutting = Output(bool, doc="The job stands on a stretch that the process must cut")
    retracing = Output(bool, safe=HOLD, doc="On the way back to the cut's entry, or on from there")
    at_entry = Output(bool, doc="Recalled, and standing at the cut's entry")
    approaching = Output(bool, safe=HOLD, doc="On the way to the line or pass that it begins at")
    returning = Output(bool, safe=HOLD, doc="A dry run is going back to its start point")
    relocate = Output(bool, pool=RELOCATE, doc="The place on the path jumps in this scan")
    leg = Output(int, safe=HOLD, doc="The run of like moves, or the action, that the job is at")
    feed_held = Output(
        bool, doc="A move stands because its feed is withheld, or is turned down to 0"
    )
    turning = Output(bool, safe=HOLD, pool=TURNING, doc="This part of the path turns C")
    action: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="The action being waited for")
    ticket = Output(int, safe=HOLD, doc="The number of the last action that it asked for")

    phase: Variable[Any] = Variable(Phase.IDLE.value)
    """The value of a Phase, since only plain data can be saved."""
    mode = Variable(ACTION)
    leg_end_mm = Variable(0.0)
    floor_mm = Variable(0.0)
    """The start of this cut, where a retreat ends."""
    entry_mm = Variable(0.0)
    """The last place at which the tool was in the open: after a rapid, or at an action."""
    dwelt_s = Variable(0.0)
    confirmed_stop = Variable(0)
    """The number of the last action that was a program stop, and at which start was pressed."""
    pending: Variable[dict[str, Any]] = Variable({})
    """The job's `beginning`, until the touches that come first have been made."""
    jumped = Variable(False)

    machine: Machine
    performers: dict[str, str]
    """The block that performs each action."""
    bus_limits_mm_s: list[float]
    """Without C, and with it: a table often has a drive of its own."""
    turned_mm_s: float
    """A turned job was planned unturned, so it keeps to the speed of the slower of X and Y."""
    opposites: dict[str, str]

    def setup(self, machine: Machine) -> None:
        self.machine = machine
        self.performers = performers(machine, dict.fromkeys(OWN_ACTIONS, self))
        axes, self.opposites = machine.blocks(Axis), opposites_of(machine)
        self.turned_mm_s = min((a.max_speed for a in axes if a.letter in ("x", "y")), default=inf)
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
        program.defining |= {"stations", "legs"}  # A saved place is given in terms of these.
        legs = program.arrays["legs"]
        limit_mm_s = self.bus_limits_mm_s[int(legs[legs[:, 1] != RAPID, 2].any())]
        if limit_mm_s < inf:
            program.notes.append(
                f"the bus limits the feed to {limit_mm_s:.3g} mm/s, "
                f"which keeps the contour within {self.contour_tolerance_mm:g} mm"
            )

    def _check_actions(self, program: Program, path: Toolpath) -> None:
        for index, words in enumerate(path.words):
            if "action" in words and (name := words["action"]["name"]) not in self.performers:
                raise InputError(
                    Origin(program.file, path.line_of_words(index)),
                    f"this machine has no block that can '{name}'; remove it, or add the block",
                )

    def load(self, program: Program) -> None:
        self.courses = Course(program), Backwards(program, self.opposites)
        self.length_mm, self.backwards = self.course.length_mm, False
        self._rewind()

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "adrift" not in values:
            return
        # Version 0.1.0 kept the phase in flags, and marked a confirmed stop with a waited time.
        if values.pop("adrift"):
            phase = Phase.LOCATING
        elif values["retracing"]:
            phase = Phase.AT_ENTRY if values["at_entry"] else Phase.RETRACING
        elif values["mode"] == ACTION:
            phase = Phase.AT_ACTION if values["action"] else Phase.AT_END
        else:
            phase = Phase.CUTTING if values["cutting"] else Phase.MOVING
        waited_s, at_stop = values.pop("waited_s"), values["action"].get("name") == "stop"
        values["phase"], values["action_done"] = phase.value, values.pop("served")
        values["dwelt_s"] = 0.0 if at_stop else waited_s
        values["confirmed_stop"] = values["ticket"] if at_stop and waited_s else 0

    def changed(self, event: Event) -> None:
        if not self.plc.in_job or event == Event.START:
            self._fire(Trigger.CLEAR)
            self.action, self.speed_mm_s, self.turning = {}, 0.0, False
            self.approaching = self.returning = self.relocate = self.jumped = False
            self.pending, self.move_end, self.move_rows = {}, [], [0, 0]
        if not self.plc.in_job:
            return
        if self.plc.job_owner:
            self.x = self.y = self.z = self.top_x = self.top_y = self.c = self.progress = 0.0
            self.words = {}
        elif event == Event.START:
            self.pending, self.backwards = self.beginning, "backwards" in self.beginning
            self._rewind()
            self._go_on(0)
        elif event == Event.RESUME:
            # If this block has failed, its tags were given their safe values.
            self._publish()
            if self.action.get("name") == "stop" and not self.retracing:
                self.confirmed_stop = self.ticket
        elif event == Event.RESTORE:
            self._fire(Trigger.RESTART)
            self.speed_mm_s = 0.0
        elif event == Event.HOME:
            self._fire(Trigger.HOME)
            self.speed_mm_s = 0.0
            self.place(self.entry_mm)

    def scan(self, dt: float) -> None:
        if not self.plc.in_job or self.plc.job_owner:
            return
        if not (self.jumped or self.relocate):
            if self.recall and not self.retracing and self.phase != Phase.LOCATING:
                self._fire(Trigger.RECALL)
            _STEPS[self.phase](self, dt)
        if self.jumped or self.relocate:
            # It stands for a scan more, since what it reads of the axes is a scan old.
            self.relocate, self.jumped = self.jumped, False

    def _fire(self, trigger: Trigger) -> None:
        self.phase, self.feed_held = TRANSITIONS[self.phase][trigger].value, False
        self._publish()

    def _publish(self) -> None:
        if self.phase in TAGS:
            self.cutting, self.retracing, self.at_entry = TAGS[self.phase]

    def _take_up_leg(self) -> None:
        if self.mode == ACTION:
            self._fire(Trigger.ACTION if self.action else Trigger.END)
        else:
            self._fire(Trigger.CUT if self.mode == FED and not self.plc.dry_run else Trigger.MOVE)

    def _rewind(self) -> None:
        self.furthest_mm = self.floor_mm = self.entry_mm = self.progress = 0.0
        self.stand_at(0)

    def _go_on(self, leg: int) -> None:
        """Enters a leg, or the place where the job is to begin if the time for that has come."""
        if self.pending and self.course.leg(leg)[0] >= self.pending.get("set_up_rows", 0):
            beginning, self.pending = self.pending, {}
            self._begin_at(beginning["row"], beginning.get("tool_mm"))
        else:
            self._enter(leg)

    def _begin_at(self, row: int, tool_mm: float | None) -> None:
        """Jumps to the entry of a row's cut, or to `tool_mm` if the tool stands in that cut."""
        course = self.course
        first = last = target = course.leg_of(row)
        while first and not course.is_open(first):
            first -= 1
        while not course.is_open(last):
            last += 1
        self.mode = RAPID
        for leg in range(first, target + 1):
            self.stand_at(course.leg(leg)[0])
            self._enter(leg)
        self.stand_at(row)
        self.load_row(row)
        self.jumped = True
        if self.distance_mm:
            self._reach()
        if course.is_open(target):
            self.entry_mm = self.floor_mm = self.distance_mm
            return
        if tool_mm is None or not self.entry_mm <= tool_mm <= course.station(course.leg(last)[0]):
            tool_mm = self.entry_mm
        # The tool may be touching the front, from which it can only move back.
        tool_mm = max(tool_mm - self.reentry_mm, self.entry_mm)
        if tool_mm != self.distance_mm:
            self._fire(Trigger.APPROACH)
            self.approaching = True
            self.place(tool_mm)

    def _end_leg(self) -> None:
        line, number = self.line, self.words.get("pass")
        stopped = self.action.get("name") == "stop"
        self._go_on(self.leg + 1)
        goes_on = self.phase != Phase.AT_END and (line, number) == (
            self.line,
            self.words.get("pass"),
        )
        if self.single_block and not (goes_on or stopped or self._is_at_stop()):
            self._end_block(line)

    def _end_block(self, line: int) -> None:
        self.plc.pause(f"Single block: line {line} is done; press start to go on")

    def _is_at_stop(self) -> bool:
        action = self.action
        return action.get("name") == "stop" and (self.optional_stop or "optional" not in action)

    def _enter(self, leg: int) -> None:
        if leg and self.mode != FED and self.action.get("name") not in OWN_ACTIONS:
            self.floor_mm = self.distance_mm
        in_the_open = self.mode == RAPID
        row, self.mode, turns = self.course.leg(leg)
        self.leg, self.action, self.speed_mm_s, self.dwelt_s = leg, {}, 0.0, 0.0
        if row < self.course.rows:
            self.load_row(row)
            self.leg_end_mm = self.course.station(self.course.leg(leg + 1)[0])
            if self.mode == ACTION:
                self.action, self.ticket = self.words["action"], self.ticket + 1
                in_the_open |= self.action["name"] not in OWN_ACTIONS
        if in_the_open:
            self.entry_mm, self.turning = self.distance_mm, False
        self.turning |= bool(turns)
        self._take_up_leg()

    def _finish(self, dt: float) -> None:
        if not self.plc.running:
            return
        if not self.plc.dry_run:
            self.plc.finish(machined=bool((self.course.legs[:, 1] == FED).any()))
            return
        self._fire(Trigger.RETURN)
        self.backwards, self.entry_mm, self.move_rows = False, 0.0, [0, 0]
        self.load_row(0)
        self.stand_at(0)
        # A first move in machine coordinates leads away from the start point.
        self.words = {key: word for key, word in self.words.items() if key != "machine"}
        self.move_end, self.returning, self.jumped = self.course.pose(0), True, True

    def _return(self, dt: float) -> None:
        if self.in_step and self.plc.running:
            self.plc.finish()
        else:
            self._say_why(dt)

    def _await_action(self, dt: float) -> None:
        if not self.plc.running:
            return
        name = self.action["name"]
        if name == "dwell":
            self.dwelt_s += dt
            done = self.dwelt_s >= self.action["seconds"]
        elif name == "stop":
            done = self.ticket == self.confirmed_stop or not self._is_at_stop()
        else:
            done = self.ticket == self.action_done
        if done:
            self._end_leg()
        elif name == "stop":
            self.plc.pause(f"Program stop at line {self.line}; press start to go on")
        elif name == "dwell":
            self.plc.wait_for(f"The program dwells at line {self.line}", dt, within_s=inf)
        else:
            self._say_why(dt)
            reason = f"'{name}' at line {self.line} is not finished ({self.performers[name]})"
            self.plc.wait_for(f"The action {reason}", dt, within_s=ACTION_WITHIN_S)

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

    def _reach(self) -> None:
        self.furthest_mm, self.progress = self.distance_mm, 100 * self.distance_mm / self.length_mm

    def _locate(self, dt: float) -> None:
        """Takes up the path where the axes stand, so that they do not cut a corner to rejoin it."""
        if not self.plc.running:
            return
        if self.retracing:
            furthest_mm = max(self.furthest_mm, self.distance_mm)
            self.place(min(max(self.nearest_mm, self.entry_mm), furthest_mm))
            self._fire(Trigger.ARRIVE if self.at_entry else Trigger.RELEASE)
            return
        if self.mode != ACTION:
            self.place(min(max(self.nearest_mm, self.floor_mm), self.leg_end_mm))
            if self.distance_mm > self.furthest_mm:
                self._reach()
        self._take_up_leg()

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
        if self.distance_mm > self.furthest_mm and not self.approaching:
            self._reach()
        return arrived

    def _load_leg(self) -> None:
        """Where two legs meet, the row in hand may be the other's, with the other's words."""
        course = self.course
        row = course.leg(self.leg)[0]
        if row < course.rows and self.distance_mm == course.station(row):
            self.load_row(row)
        elif self.approaching:
            self.load_row(course.row_at(self.distance_mm, "right"))


_STEPS: dict[Phase, Callable[[Follower, float], None]] = {
    Phase.CUTTING: Follower._move,
    Phase.MOVING: Follower._move,
    Phase.AT_ACTION: Follower._await_action,
    Phase.AT_END: Follower._finish,
    Phase.RETURNING: Follower._return,
    Phase.RECALLING: Follower._retrace,
    Phase.AT_ENTRY: Follower._retrace,
    Phase.RETRACING: Follower._retrace,
    Phase.LOCATING: Follower._locate,
}
