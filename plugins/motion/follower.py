"""The reversible path follower."""

from __future__ import annotations

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from softplc import (
    HOLD,
    Block,
    Event,
    Input,
    InputError,
    Machine,
    Origin,
    Output,
    Parameter,
    Permit,
    Pool,
    Program,
    Setting,
    Variable,
)

from .axis import Axis
from .kinematics import Kinematics
from .operation import Operation
from .planning import modes, plan
from .segment import pose_at, unpack
from .toolpath import Floats, Toolpath

FED, RAPID, IDLE_FEED, ACTION = range(4)
OWN_ACTIONS = ("stop", "dwell")
"""They leave the tool where it is, so a retreat may pass back over them."""


class Follower(Block):
    """Moves one scalar, the distance along the path, at a signed speed.

    The path is a series of legs: a run of moves of one mode, or a single action.
    """

    feed_mm_s = Input(float, unit="mm/s", source="servo.feed_mm_s")
    feed_limit_mm_s = Pool("feed_limit", min, 1e6, unit="mm/s", doc="Caps the advance")
    may_feed = Permit("feed")
    fresh = Permit("fresh")
    in_step = Permit("in_step", delayed=True)
    served = Pool("served", max, 0)

    rapid_mm_s = Parameter(10.0, unit="mm/s", low=0.01, high=500, doc="For rapids and dry runs")
    idle_feed_mm_s = Parameter(1.0, unit="mm/s", low=0.001, high=50, doc="With the process off")
    override_percent = Parameter(100.0, unit="%", low=0, high=100, doc="Scales every advance")
    corner_step_mm_s = Setting(
        float,
        0.25,
        unit="mm/s",
        low=0.001,
        high=50,
        doc="Sudden change of speed allowed at a corner",
    )

    x = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates, on the bottom face")
    y = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates, on the bottom face")
    z = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates")
    top_x = Output(float, unit="mm", safe=HOLD, doc="On the top face")
    top_y = Output(float, unit="mm", safe=HOLD, doc="On the top face")
    c = Output(float, unit="deg", safe=HOLD, doc="In the program's coordinates")
    distance_mm = Output(float, unit="mm", safe=HOLD, doc="Place along the path")
    furthest_mm = Output(float, unit="mm", safe=HOLD, doc="The furthest place reached")
    length_mm = Output(float, unit="mm", safe=HOLD, doc="Length of the whole path")
    speed_mm_s = Output(float, unit="mm/s", doc="Along the path; negative in retreat")
    progress = Output(float, unit="%", safe=HOLD, pool="progress", doc="Share of the path done")
    line = Output(int, safe=HOLD, doc="The program line being run")
    cutting = Output(bool, doc="The job stands on a stretch that the process must cut")
    words: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="This stretch's process words")
    action: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="The action being waited for")
    ticket = Output(int, safe=HOLD, doc="Counts the actions asked for")

    leg = Variable(0)
    mode = Variable(ACTION)
    leg_end_mm = Variable(0.0)
    floor_mm = Variable(0.0)
    """The start of this cut, where a retreat ends."""
    waited_s = Variable(0.0)
    segment: Variable[list[Any]] = Variable([])
    bounds: Variable[list[float]] = Variable([])
    """The present row's start and end along the path, then its row of the plan's limits."""

    machine: Machine
    path: Toolpath
    stations: Floats
    limits: Floats
    legs: NDArray[np.intp]
    """Per leg, its first row and its mode; one more row ends the last."""

    def setup(self, machine: Machine) -> None:
        self.machine = machine

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        known = {name for block in self.machine.blocks(Operation) for name in block.actions}
        for index, words in enumerate(path.words):
            if "action" in words and (name := words["action"]["name"]) not in {
                *known,
                *OWN_ACTIONS,
            }:
                raise InputError(
                    Origin(program.file, path.line_of_words(index)),
                    f"this machine has no block that can '{name}'; remove it, or add the block",
                )
        kinematics, axes = self.machine.blocks(Kinematics)[0], self.machine.blocks(Axis)
        planned = plan(path, kinematics, axes, self.corner_step_mm_s)
        mode = modes(path)
        first = np.flatnonzero((np.diff(mode, prepend=-1) != 0) | (mode == ACTION))
        legs = np.vstack([np.column_stack([first, mode[first]]), [len(path), ACTION]])
        program.arrays |= {"stations": planned.stations, "limits": planned.limits, "legs": legs}

    def load(self, program: Program) -> None:
        self.path, self.legs = Toolpath.of(program), program.arrays["legs"]
        self.stations, self.limits = program.arrays["stations"], program.arrays["limits"]
        self.length_mm = float(self.stations[-1])
        self._rewind()

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self._rewind()
            self._enter(0)
        elif event == Event.RESUME and self.action.get("name") == "stop":
            self.waited_s = 1.0
        elif not self.plc.in_job:
            self.action, self.cutting, self.speed_mm_s = {}, False, 0.0

    def scan(self, dt: float) -> None:
        if not self.plc.in_job:
            return
        if self.mode != ACTION:
            self._move(dt)
        elif self.leg == len(self.legs) - 1:
            self.plc.finish()
        elif self.plc.running and self._action_done(dt):
            self._enter(self.leg + 1)

    def _rewind(self) -> None:
        self.distance_mm = self.furthest_mm = self.floor_mm = self.progress = 0.0
        self.x, self.y, self.z, self.top_x, self.top_y, self.c = self.path.poses[0].tolist()

    def _enter(self, leg: int) -> None:
        if leg and self.mode != FED and self.action.get("name") not in OWN_ACTIONS:
            self.floor_mm = self.distance_mm
        row, self.mode = self.legs[leg].tolist()
        self.leg, self.action, self.speed_mm_s, self.waited_s = leg, {}, 0.0, 0.0
        if row < len(self.path):
            self._load_row(row)
            self.leg_end_mm = float(self.stations[self.legs[leg + 1, 0]])
            if self.mode == ACTION:
                self.action, self.ticket = self.words["action"], self.ticket + 1
        self.cutting = self.mode == FED and not self.plc.dry_run

    def _load_row(self, row: int) -> None:
        self.segment = unpack(self.path, row)
        self.bounds = self.stations[row : row + 2].tolist() + self.limits[row].tolist()
        self.line, self.words = (
            int(self.path.lines[row]),
            self.path.words[self.path.word_index[row]],
        )

    def _action_done(self, dt: float) -> bool:
        name = self.action["name"]
        if name == "dwell":
            self.waited_s += dt
            return bool(self.waited_s >= self.action["seconds"])
        if name == "stop" and not self.waited_s:
            self.plc.pause(f"Program stop at line {self.line}; press start to go on")
        return self.served == self.ticket or bool(self.waited_s)

    def _wanted_mm_s(self) -> float:
        if not (self.plc.running and self.may_feed and self.fresh):
            return 0.0
        if self.cutting:
            wanted = self.feed_mm_s
        else:
            slow = self.mode == IDLE_FEED and not self.plc.dry_run
            wanted = self.idle_feed_mm_s if slow else self.rapid_mm_s
        if wanted <= 0:
            return wanted
        return min(wanted, self.feed_limit_mm_s) * self.override_percent / 100

    def _move(self, dt: float) -> None:
        if not self.in_step:
            # The drives have stopped taking targets, so there is no ramp to run down.
            self.speed_mm_s = 0.0
            return
        here, speed, wanted = self.distance_mm, self.speed_mm_s, self._wanted_mm_s()
        start, end, top, acceleration, start_squared, end_squared = self.bounds
        change = acceleration * dt
        speed = speed + change if wanted > speed + change else max(wanted, speed - change)
        if speed * speed > end_squared or speed * speed > start_squared or abs(speed) > top:
            room, squared = (
                (end - here, end_squared) if speed > 0 else (here - start, start_squared)
            )
            # From this speed, braking after this scan's step still meets the next joint's limit.
            braking = sqrt(change * change + squared + 2 * acceleration * room) - change
            limit = min(top, max(braking, sqrt(squared)))
            speed = min(max(speed, -limit), limit)
        here += speed * dt
        if here >= self.leg_end_mm:
            here = self.leg_end_mm
        elif here <= self.floor_mm:
            here, speed = self.floor_mm, 0.0
        if not start <= here <= end:
            row = self.stations.searchsorted(here, "left" if here > end else "right") - 1
            self._load_row(int(row))
            start, end = self.bounds[:2]
        self.distance_mm, self.speed_mm_s = here, speed
        pose = pose_at(self.segment, (here - start) / (end - start))
        self.x, self.y, self.z, self.top_x, self.top_y, self.c = pose
        if here > self.furthest_mm:
            self.furthest_mm, self.progress = here, 100 * here / self.length_mm
        if here == self.leg_end_mm and wanted > 0:
            self._enter(self.leg + 1)
