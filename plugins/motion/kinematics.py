"""From a pose on the path to a demand for each axis, and the travel check that goes with it."""

from __future__ import annotations

from typing import Any

import numpy as np

from softplc import (
    HOLD,
    MAY_START,
    Block,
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

from .axis import Axis
from .pools import MANUAL_MOTION, SHIFT_C, SHIFT_U, SHIFT_V, SHIFT_X, SHIFT_Y, SHIFT_Z, TURNING
from .toolpath import TOP_X, TOP_Y, Floats, Toolpath, X, Y
from .travel import AXES, check_travel

_SEARCH_MM = np.linspace(-2.0, 2.0, 2001)
"""Where along the path the axes may stand after a restart, from the place that was saved."""


def _standing(letter: str, unit: str = "mm") -> Input[float]:
    source, doc = f"axis.{letter}.command", f"Where the {letter.upper()} axis is commanded to be"
    return Input(float, unit=unit, source=source, default=0.0, delayed=True, doc=doc)


class Kinematics(Block):
    """Turns the place on the path into a demand for each axis, and checks programs against travel.

    Here the machine's axes are the program's. A subclass for another geometry overrides `joints`.
    """

    role_name = "kinematics"
    role_is_exclusive = True

    path_x = Input(float, unit="mm", source="path.x", doc="The path's X on the bottom face")
    path_y = Input(float, unit="mm", source="path.y", doc="The path's Y on the bottom face")
    path_z = Input(float, unit="mm", source="path.z", doc="The path's Z")
    path_top_x = Input(float, unit="mm", source="path.top_x", doc="The path's X on the top face")
    path_top_y = Input(float, unit="mm", source="path.top_y", doc="The path's Y on the top face")
    path_c = Input(float, unit="deg", source="path.c", doc="The path's angle of C")
    path_mm = Input(float, unit="mm", source="path.distance_mm", doc="The place along the path")
    shift_x, shift_y, shift_z = SHIFT_X, SHIFT_Y, SHIFT_Z
    shift_u, shift_v, shift_c = SHIFT_U, SHIFT_V, SHIFT_C
    turn_wanted = TURNING
    manual_motion = MANUAL_MOTION.previous()
    at_u, at_v = _standing("u"), _standing("v")
    at_x, at_y, at_z, at_c = _standing("x"), _standing("y"), _standing("z"), _standing("c", "deg")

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
    fits = Interlock(
        "From here the program would leave the travel",
        guards=[MAY_START],
        remedy="Jog to a start point with more room",
    )

    anchor = Variable([0.0, 0.0, 0.0, 0.0])
    """Machine minus program coordinates, for the anchored axes."""
    restored = Variable(False)
    room: Variable[list[list[float]]] = Variable([])
    """For each anchored axis, the positions from which the loaded program fits."""

    axes: dict[str, Axis]
    toolpath: Toolpath
    stations: Floats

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

    def setup(self, machine: Machine) -> None:
        self.axes = {axis.letter: axis for axis in machine.blocks(Axis) if axis.letter in AXES}

    def prepare(self, program: Program) -> None:
        self.adopt(program)
        path = Toolpath.of(program)
        self.check_poses(program, path)
        program.data["room"] = check_travel(program, self.joints_of, self.axes)

    def load(self, program: Program) -> None:
        self.adopt(program)
        self.toolpath, self.stations = Toolpath.of(program), program.arrays["stations"]
        self.room = program.data["room"]

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "any_roaming" in values:
            values["manual_motion"] = values.pop("any_roaming")

    def changed(self, event: Event) -> None:
        if event == Event.START:
            start = [0.0] * 4 if self.plc.job_owner else self.toolpath.poses[0, [0, 1, 2, 5]]
            standing = self.at_x, self.at_y, self.at_z, self.at_c
            self.anchor = [at - float(first) for at, first in zip(standing, start, strict=True)]
            self.restored = False
        elif event == Event.RESTORE:
            self.restored = True
        elif event == Event.RESUME and self.restored:
            self.restored, self.nearest_mm = False, self._nearest_mm()

    def _nearest_mm(self) -> float:
        """The place on the path, near the saved one, at which the axes stand."""
        if self.shift_z:
            # A lift that was saved half done would be taken for depth already cut.
            return self.path_mm
        places = np.clip(self.path_mm + _SEARCH_MM, 0, self.stations[-1])
        rows = np.maximum(self.stations.searchsorted(places) - 1, 0)
        spans = np.maximum(self.stations[rows + 1] - self.stations[rows], 1e-12)
        joints = self.joints_of(self.toolpath.at(rows, (places - self.stations[rows]) / spans))
        standing = self.at_x, self.at_y, self.at_z, self.at_u, self.at_v, self.at_c
        strayed = np.subtract(standing, (self.x, self.y, self.z, self.u, self.v, self.c))
        misses = np.linalg.norm(joints - joints[len(places) // 2] - strayed, axis=1)
        # Where the path runs over itself, the saved place decides.
        return float(places[np.argmin(misses + 0.005 * np.abs(_SEARCH_MM))])

    def scan(self, dt: float) -> None:
        self.turning, self.roaming = self.turn_wanted, self.manual_motion
        if not self.plc.in_job:
            standing = self.at_x, self.at_y, self.at_z, self.at_c
            self.fits = bool(self.plc.requested_owner) or all(
                least <= at <= most for at, (least, most) in zip(standing, self.room, strict=False)
            )
            return
        shift_x, shift_y = self.shift_x, self.shift_y
        x, y, z, u, v, c = self.joints(
            self.path_x + shift_x,
            self.path_y + shift_y,
            self.path_z + self.shift_z,
            self.path_top_x + shift_x,
            self.path_top_y + shift_y,
            self.path_c + self.shift_c,
        )
        anchor_x, anchor_y, anchor_z, anchor_c = self.anchor
        self.x, self.y, self.z, self.c = x + anchor_x, y + anchor_y, z + anchor_z, c + anchor_c
        self.u, self.v, self.fits = u + self.shift_u, v + self.shift_v, True
