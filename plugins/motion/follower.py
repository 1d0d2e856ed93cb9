"""The reversible path follower."""

from __future__ import annotations

from collections.abc import Callable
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
    Program,
    Setting,
    Variable,
)

from .axis import Axis
from .course import OWN_ACTIONS, Backwards, Course
from .feed import ACTION_WITHIN_S, Feed
from .kinematics import Kinematics
from .operation import opposites_of, performers
from .phases import Phase, Trigger
from .planning import ACTION, RAPID, legs_of, plan
from .pools import ACTION_DONE, RELOCATE, UNCUT_FROM
from .toolpath import Floats, Toolpath

OVERRUN_MM = 0.005
"""A restart may find the tool this far beyond the front, and still cut on from there."""


class Follower(Feed):
    """Moves the tool along the program's path, forward or backward, at the feed that it is given.

    Its place is one number, the distance along the path. The path is a series of legs: a run of
    moves of one mode, or a single action. `phases.py` lists what the follower can be doing, and
    `_STEPS` gives the method that runs in each phase.
    """

    role_name = "path"
    role_is_exclusive = True
    companions = {"job": "motion.job_start"}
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
    action_done = ACTION_DONE
    uncut_from_mm = UNCUT_FROM.previous()
    contour_tolerance_mm = Setting(
        float, 0.005, unit="mm", low=1e-4, high=1, doc="Caps the feed if drives are told in turn"
    )
    returning = Output(bool, safe=HOLD, doc="A dry run is going back to its start point")
    relocate = Output(bool, pool=RELOCATE, doc="The place on the path jumps in this scan")
    confirmed_stop = Variable(0)
    """The number of the last action that was a program stop, and at which start was pressed."""

    machine: Machine
    performers: dict[str, str]
    """The block that performs each action."""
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
        if self.uncut_from_mm < self.furthest_mm and self.cutting:
            self._take_back()
        if not (self.jumped or self.relocate):
            if self.recall and not self.retracing and self.phase != Phase.LOCATING:
                self._fire(Trigger.RECALL)
            _STEPS[self.phase](self, dt)
        if self.jumped or self.relocate:
            # It stands for a scan more, since what it reads of the axes is a scan old.
            self.relocate, self.jumped = self.jumped, False

    def _take_back(self) -> None:
        leg_start_mm = self.course.station(self.course.leg(self.leg)[0])
        self._book(max(self.uncut_from_mm, leg_start_mm))
        self._fire(Trigger.OVERRUN)

    def _finish(self, dt: float) -> None:
        if not self.plc.running:
            return
        if not self.plc.dry_run:
            self.plc.finish(machined=bool(len(self.course.cuts)))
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
        beyond_mm = self.distance_mm - self.furthest_mm
        if self._must_cut and beyond_mm > OVERRUN_MM:
            # It may have cut on since the last save, or it may have been pushed here.
            self._fire(Trigger.OVERRUN)
            return
        if beyond_mm > 0 and not self._must_cut:
            self._reach()
        self._take_up_leg()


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
