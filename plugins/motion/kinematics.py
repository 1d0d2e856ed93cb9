"""From a pose on the path to a demand for each axis, and the travel check that goes with it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from softplc import (
    HOLD,
    Event,
    Input,
    InputError,
    Interlock,
    Machine,
    Origin,
    Output,
    Program,
    Variable,
)

from .pools import (
    IN_STEP,
    MANUAL_MOTION,
    RELOCATE,
    SHIFT_C,
    SHIFT_U,
    SHIFT_V,
    SHIFT_X,
    SHIFT_Y,
    SHIFT_Z,
    TURNING,
)
from .toolpath import TOP_X, TOP_Y, Floats, Toolpath, X, Y
from .travel import AXES, check_travel
from .work.frame import heading, turned
from .work.hull import Hull
from .work.layout import OWN, held_columns
from .work.placer import Placer

_JUMP_MM = 1e-6
_SEARCH_MM = np.linspace(-2.0, 2.0, 2001)
"""Where along the path the axes may stand after a restart, from the place that was saved."""


def _end(letter: str, unit: str = "mm") -> Output[float]:
    return Output(float, unit=unit, safe=HOLD, doc=f"Where {letter} is when the present move ends")


class Kinematics(Placer):
    """Turns the place on the path into a demand for each axis, and checks programs against travel.

    Here the machine's axes are the program's. A subclass for another geometry overrides `joints`.
    """

    role_name = "kinematics"
    role_is_exclusive = True
    companions = {
        "work": "motion.work_systems",
        "points": "motion.stored_points",
        "mdi": "nc.manual_input",
    }

    path_x = Input(float, unit="mm", source="path.x", doc="The path's X on the bottom face")
    path_y = Input(float, unit="mm", source="path.y", doc="The path's Y on the bottom face")
    path_z = Input(float, unit="mm", source="path.z", doc="The path's Z")
    path_top_x = Input(float, unit="mm", source="path.top_x", doc="The path's X on the top face")
    path_top_y = Input(float, unit="mm", source="path.top_y", doc="The path's Y on the top face")
    path_c = Input(float, unit="deg", source="path.c", doc="The path's angle of C")
    path_mm = Input(float, unit="mm", source="path.distance_mm", doc="The place along the path")
    path_words: Input[dict[str, Any]] = Input(
        dict, source="path.words", default={}, doc="The words of this stretch of the path"
    )
    move_end: Input[list[float]] = Input(
        list, source="path.move_end", default=[], doc="The pose at which the present move ends"
    )
    backwards = Input(bool, source="path.backwards", default=False, doc="It is cut from its end")
    off_path = Input(
        bool, source="planner.off_path", default=False, delayed=True, doc="The axes have left it"
    )
    shift_x, shift_y, shift_z = SHIFT_X, SHIFT_Y, SHIFT_Z
    shift_u, shift_v, shift_c = SHIFT_U, SHIFT_V, SHIFT_C
    turn_wanted = TURNING
    manual_motion = MANUAL_MOTION.previous()

    x = Output(float, unit="mm", safe=HOLD, doc="Demand for the X axis")
    y = Output(float, unit="mm", safe=HOLD, doc="Demand for the Y axis")
    z = Output(float, unit="mm", safe=HOLD, doc="Demand for the Z axis")
    u = Output(float, unit="mm", safe=HOLD, doc="Demand for the U axis")
    v = Output(float, unit="mm", safe=HOLD, doc="Demand for the V axis")
    c = Output(float, unit="deg", safe=HOLD, doc="Demand for the C axis")
    turning = Output(bool, doc="The job needs C free to turn")
    roaming = Output(bool, doc="An axis is jogging or homing")
    nearest_mm = Output(
        float, unit="mm", safe=HOLD, doc="Where on the path a restart found the axes"
    )
    end_x, end_y, end_z, end_u, end_v = map(_end, "XYZUV")
    end_c = _end("C", "deg")
    jumping = Output(bool, pool=RELOCATE, doc="The demands have just jumped to another place")
    steady = Interlock(
        "The job goes on in another place", guards=[IN_STEP], remedy="The axes travel there"
    )

    restored = Variable(False)
    turn: Variable[list[float]] = Variable([])
    """The cosine and the sine of the job's turn; empty if it has none."""
    words_taken: Variable[dict[str, Any] | None] = Variable(None)
    end_taken: Variable[list[float]] = Variable([])
    approach: Variable[list[Any]] = Variable([])
    """Pairs of a pose's column and its value, which stand in for the path's."""
    fixed: Variable[dict[str, float]] = Variable({})
    """The axes that G53 holds, with their machine coordinates."""

    stations: Floats

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        # A recording made without this tag may begin in the middle of a cut.
        self.steady = True

    def adopt(self, program: Program) -> None:
        """Takes from a program whatever `joints` depends on, such as the stock's height."""

    def joints(self, x: Any, y: Any, z: Any, top_x: Any, top_y: Any, c: Any) -> tuple[Any, ...]:
        """X, Y, Z, U, V and C for a pose, given as floats or as arrays."""
        return x, y, z, 0 * x, 0 * y, c

    def check_poses(self, program: Program, path: Toolpath) -> None:
        """Refuses what this machine's geometry cannot do."""
        leaning = np.abs(path.poses[1:, [TOP_X, TOP_Y]] - path.poses[1:, [X, Y]]).max(axis=1) > 1e-6
        leaning |= np.abs(path.arcs[:, 2] - path.arcs[:, 5]) > 1e-9
        if leaning.any():
            raise InputError(
                Origin(program.file, int(path.lines[leaning.argmax()])),
                "this machine cannot lean its tool; remove the taper",
            )

    def joints_of(self, poses: Floats) -> Floats:
        return np.column_stack(self.joints(*poses.T))

    def prepare(self, program: Program) -> None:
        self.adopt(program)
        path = Toolpath.of(program)
        self.check_poses(program, path)
        hull = Hull(path)
        # A job that an earlier release saved is recognised by this key, among others.
        program.data["room"] = check_travel(program, self.joints_of, self.axes, hull.add)
        program.arrays["hull"] = hull.array()

    def load(self, program: Program) -> None:
        self.adopt(program)
        super().load(program)
        self.stations = program.arrays["stations"]

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "any_roaming" in values:
            values["manual_motion"] = values.pop("any_roaming")

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.restored, self.words_taken, self.approach, self.fixed = False, None, [], {}
            self.judged, self.end_taken = [], []
            if self.plc.job_owner:
                standing = [self.at_x, self.at_y, self.at_z, self.at_c]
                self.layout = {"frames": {OWN: [*standing, 0.0]}, "held": {OWN: ""}}
            else:
                self._begin()
            self._take_frame(OWN)
        elif event == Event.RESTORE:
            self.restored = True
        elif event == Event.RESUME and self.restored:
            self.restored, self.nearest_mm = False, self._nearest_mm()

    def _take_frame(self, key: str) -> None:
        super()._take_frame(key)
        turn = heading(self.placed_deg)
        self.turn = [turn.real, turn.imag] if self.placed_deg else []

    def _nearest_mm(self) -> float:
        """The place on the path, near the saved one, at which the axes stand."""
        # A lift that was saved half done would be taken for depth already cut.
        if self.shift_z or self.off_path or self.approach or self.fixed:
            return self.path_mm
        places = np.clip(self.path_mm + _SEARCH_MM, 0, self.stations[-1])
        forwards = self.stations[-1] - places if self.backwards else places
        rows = np.maximum(self.stations.searchsorted(forwards) - 1, 0)
        spans = np.maximum(self.stations[rows + 1] - self.stations[rows], 1e-12)
        poses = self.toolpath.at(rows, (forwards - self.stations[rows]) / spans)
        joints = self.joints_of(turned(poses, self.placed_deg))
        standing = self.at_x, self.at_y, self.at_z, self.at_u, self.at_v, self.at_c
        strayed = np.subtract(standing, (self.x, self.y, self.z, self.u, self.v, self.c))
        misses = np.linalg.norm(joints - joints[len(places) // 2] - strayed, axis=1)
        # Where the path runs over itself, the saved place decides.
        return float(places[np.argmin(misses + 0.005 * np.abs(_SEARCH_MM))])

    def scan(self, dt: float) -> None:
        self.turning, self.roaming = self.turn_wanted, self.manual_motion
        self.jumping, self.steady = False, True
        if self.plc.in_job:
            self.fits = self.placeable = True
            pose = self.path_x, self.path_y, self.path_z, self.path_top_x, self.path_top_y
            if self.path_words != self.words_taken:
                self._take_words((*pose, self.path_c))
            self.x, self.y, self.z, self.u, self.v, self.c = self._demands(*pose, self.path_c)
            if self.move_end != self.end_taken:
                self.end_taken = self.move_end
                ends = self._demands(*self.move_end or (*pose, self.path_c))
                self.end_x, self.end_y, self.end_z, self.end_u, self.end_v, self.end_c = ends
        else:
            self._look_ahead()
        if self.trace_box or self.box_move:
            self._trace()

    def _take_words(self, pose: tuple[float, ...]) -> None:
        """Follows the path into another work system, or to a place in machine coordinates."""
        words, before = self.path_words, (self._demands(*pose), self.anchor, self.fixed)
        self.words_taken, self.fixed = words, words.get("machine", {})
        # A job that an earlier release saved has an anchor, and no layout.
        if not (self.layout and self.to_place):
            return
        key, helds = str(words.get("work_system", OWN)), self.layout["held"]
        self._take_frame(key)
        goal, held = words.get("approach"), helds[key]
        if goal and (key != OWN or goal != self.to_place.placing.first):
            # The way here began in another system, so it is unknown if either has a zero.
            held = "".join(helds.values())
        self.approach = [[column, goal[column]] for column in held_columns(held)] if goal else []
        if self.approach or (self.anchor, self.fixed) != before[1:]:
            self.jumping = math.dist(self._demands(*pose), before[0]) > _JUMP_MM
            self.steady, self.end_taken = not self.jumping, []

    def _demands(
        self, x: float, y: float, z: float, top_x: float, top_y: float, c: float
    ) -> tuple[float, ...]:
        if self.approach:
            pose = [x, y, z, top_x, top_y, c]
            for column, value in self.approach:
                pose[column] = value
            x, y, z, top_x, top_y, c = pose
        shift_x, shift_y = self.shift_x, self.shift_y
        x, y, top_x, top_y = x + shift_x, y + shift_y, top_x + shift_x, top_y + shift_y
        if self.turn:
            # The pose is turned, not the joints: a pulley's error stays along the machine's Y.
            cos, sin = self.turn
            x, y = x * cos - y * sin, x * sin + y * cos
            top_x, top_y = top_x * cos - top_y * sin, top_x * sin + top_y * cos
        x, y, z, u, v, c = self.joints(x, y, z + self.shift_z, top_x, top_y, c + self.shift_c)
        at_x, at_y, at_z, at_c = self.anchor
        demands = x + at_x, y + at_y, z + at_z, u + self.shift_u, v + self.shift_v, c + at_c
        if self.fixed:
            return tuple(map(self.fixed.get, AXES, demands))
        return demands
