"""From a pose on the path to a demand for each axis, and the travel check that goes with it."""

from __future__ import annotations

from typing import Any

import numpy as np

from softplc import (
    HOLD,
    Block,
    Event,
    Input,
    InputError,
    Interlock,
    Machine,
    Origin,
    Output,
    Pool,
    Program,
    Variable,
)

from .axis import Axis
from .toolpath import TOP_X, TOP_Y, Floats, Toolpath, X, Y

AXES = "xyzuvc"
ANCHORED = "xyzc"
"""These start a job from where they stand. U and V are absolute: zero is upright."""
_SAMPLING_MM = 0.001
_CHUNK_ROWS = 4096


def _standing(letter: str, unit: str = "mm") -> Input[float]:
    return Input(float, unit=unit, source=f"axis.{letter}.command", default=0.0, delayed=True)


class Kinematics(Block):
    """A machine whose axes are the program's. Others override `joints`."""

    path_x = Input(float, unit="mm", source="path.x")
    path_y = Input(float, unit="mm", source="path.y")
    path_z = Input(float, unit="mm", source="path.z")
    path_top_x = Input(float, unit="mm", source="path.top_x")
    path_top_y = Input(float, unit="mm", source="path.top_y")
    path_c = Input(float, unit="deg", source="path.c")
    shift_x = Pool("shift_x", sum, 0.0, unit="mm")
    shift_y = Pool("shift_y", sum, 0.0, unit="mm")
    shift_z = Pool("shift_z", sum, 0.0, unit="mm")
    at_x, at_y, at_z, at_c = _standing("x"), _standing("y"), _standing("z"), _standing("c", "deg")

    x = Output(float, unit="mm", safe=HOLD, doc="Demand for the X axis")
    y = Output(float, unit="mm", safe=HOLD, doc="Demand for the Y axis")
    z = Output(float, unit="mm", safe=HOLD, doc="Demand for the Z axis")
    u = Output(float, unit="mm", safe=HOLD, doc="Demand for the U axis")
    v = Output(float, unit="mm", safe=HOLD, doc="Demand for the V axis")
    c = Output(float, unit="deg", safe=HOLD, doc="Demand for the C axis")
    fits = Interlock(
        "From here the program would leave the travel",
        guards=["start"],
        remedy="Jog to a start point with more room",
    )

    anchor = Variable([0.0, 0.0, 0.0, 0.0])
    """Machine minus program coordinates, for the anchored axes."""
    start = Variable([0.0, 0.0, 0.0, 0.0])
    room: Variable[list[list[float]]] = Variable([])
    """For each anchored axis, the positions from which the loaded program fits."""

    axes: dict[str, Axis]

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
        path = Toolpath.of(program)
        self.check_poses(program, path)
        start = path.poses[0, [0, 1, 2, 5]].tolist()
        extremes = self._extremes(path)
        program.data["start"], program.data["room"] = start, []
        for letter, (low, high, line) in zip(AXES, extremes, strict=True):
            zero = start[ANCHORED.index(letter)] if letter in ANCHORED else 0.0
            room = self._room(program, letter, low - zero, high - zero, line)
            if letter in ANCHORED:
                program.data["room"].append(room)

    def _extremes(self, path: Toolpath) -> list[tuple[float, float, int]]:
        """Each axis's least and greatest value, and the line that takes it furthest."""
        start = self.joints_of(path.poses[:1])[0]
        low, high, furthest = start.copy(), start.copy(), np.zeros(len(AXES))
        lines = np.ones(len(AXES), int)
        divisions = np.minimum(path.divisions(_SAMPLING_MM), 1024)
        for first in range(0, len(path), _CHUNK_ROWS):
            counts = divisions[first : first + _CHUNK_ROWS]
            rows = np.repeat(np.arange(first, first + len(counts)), counts)
            steps = np.arange(1, len(rows) + 1) - np.repeat(np.cumsum(counts) - counts, counts)
            joints = self.joints_of(path.at(rows, steps / divisions[rows]))
            low, high = np.minimum(low, joints.min(axis=0)), np.maximum(high, joints.max(axis=0))
            away = np.abs(joints - start)
            lines = np.where(
                away.max(axis=0) > furthest, path.lines[rows[away.argmax(axis=0)]], lines
            )
            furthest = np.maximum(furthest, away.max(axis=0))
        return list(zip(low.tolist(), high.tolist(), lines.tolist(), strict=True))

    def _room(
        self, program: Program, letter: str, low: float, high: float, line: int
    ) -> list[float]:
        origin, name = Origin(program.file, line), letter.upper()
        if letter not in self.axes:
            if high - low > 1e-6:
                raise InputError(origin, f"this machine has no {name} axis; remove the move")
            return [0.0, 0.0]
        axis = self.axes[letter]
        least, most = axis.travel[0] - low, axis.travel[1] - high
        if least <= axis.park <= most:
            return [least, most]
        needs = (
            f"{name} goes from {low:.3f} to {high:.3f} {axis.unit} of its start, and its travel is "
            f"{axis.travel[0]:g} to {axis.travel[1]:g}"
        )
        if least > most or letter not in ANCHORED:
            raise InputError(origin, f"{needs}; the job is too large for this machine")
        program.warnings.append(
            f"{origin}: {needs}; start with {name} from {least:.3f} to {most:.3f}"
        )
        return [least, most]

    def load(self, program: Program) -> None:
        self.start, self.room = program.data["start"], program.data["room"]

    def changed(self, event: Event) -> None:
        if event == Event.START:
            standing = self.at_x, self.at_y, self.at_z, self.at_c
            self.anchor = [at - start for at, start in zip(standing, self.start, strict=True)]

    def scan(self, dt: float) -> None:
        if not self.plc.in_job:
            standing = self.at_x, self.at_y, self.at_z, self.at_c
            self.fits = all(
                least <= at <= most for at, (least, most) in zip(standing, self.room, strict=False)
            )
            return
        shift_x, shift_y = self.shift_x, self.shift_y
        x, y, z, self.u, self.v, c = self.joints(
            self.path_x + shift_x,
            self.path_y + shift_y,
            self.path_z + self.shift_z,
            self.path_top_x + shift_x,
            self.path_top_y + shift_y,
            self.path_c,
        )
        anchor_x, anchor_y, anchor_z, anchor_c = self.anchor
        self.x, self.y, self.z, self.c = x + anchor_x, y + anchor_y, z + anchor_z, c + anchor_c
