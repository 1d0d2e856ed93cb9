"""The part of the kinematics that places the next job, and checks it against the travel."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np

from softplc import (
    HOLD,
    MAY_START,
    Block,
    Command,
    Input,
    Interlock,
    Machine,
    Output,
    Program,
    Variable,
)

from ..axis import Axis
from ..pools import MOVE_REQUEST
from ..toolpath import C, Floats, Placing, Toolpath
from ..travel import AXES, shortfall
from .frame import PLACED, Frame, turned
from .hull import APPROACH, POSE, SYSTEM
from .layout import OWN, Job, describe, held_columns, lay_out, place_of, taken_up
from .pins import standing


class Case(IntEnum):
    NO_PROGRAM = 0
    FROM_HERE = 1
    PARTLY_PLACED = 2
    PLACED = 3


def _origin(doc: str, unit: str = "mm") -> Output[float]:
    return Output(float, unit=unit, safe=HOLD, doc=doc)


class Placer(Block):
    """Between jobs its tags tell how the next start would place the loaded program."""

    at_x, at_y, at_z, at_u, at_v, at_c = map(standing, AXES)
    work: Input[dict[str, Any]] = Input(
        dict, source="work.for_job", default={}, doc="The work systems, and a touched face"
    )
    again = Input(
        bool,
        source="job.again",
        default=False,
        doc="The next start takes up the last job, and is placed as that was",
    )

    trace_box = Command("Move round the rectangle that holds the loaded job")

    placement = Output(str, safe=HOLD, doc="How the job is placed, in words")
    placement_code = Output(
        int, safe=HOLD, doc="0 no program, 1 starts where the axes stand, 2 partly placed, 3 placed"
    )
    placed = Output(bool, safe=HOLD, doc="Where the axes stand has no bearing on the job's place")
    placed_in = Output(int, safe=HOLD, doc="The job's work system, 54 to 59")
    placed_x = _origin("The machine's X at the program's zero")
    placed_y = _origin("The machine's Y at the program's zero")
    placed_z = _origin("The machine's Z at the program's zero")
    placed_deg = _origin("How far the job is turned, counter-clockwise", "deg")
    missing_mm = Output(float, unit="mm", doc="How much travel the job lacks; 0 if it fits")
    misfit = Output(str, doc="Why the job cannot run as it is placed")
    first: Output[dict[str, float]] = Output(
        dict, safe=HOLD, doc="The job's first point, for the axes that a zero places"
    )
    began_at: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, retain=True, doc="Where the axes stood when the last program started"
    )
    began_with: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, retain=True, doc="The work systems as they were then"
    )
    layout: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="The whole placement")
    box_move: Output[dict[str, Any]] = Output(dict, pool=MOVE_REQUEST, doc="The trace of the box")
    fits = Interlock(
        "From here the program would leave the travel",
        guards=[MAY_START],
        remedy="Jog to a start point with more room, or move the work and its zero",
        detail="misfit",
    )
    placeable = Interlock(
        "The program cannot be placed",
        guards=[MAY_START],
        remedy="Set the work systems that it uses, or change the program",
        detail="misfit",
    )

    anchor = Variable([0.0, 0.0, 0.0, 0.0])
    """Machine minus program coordinates for X, Y, Z and C, once the program has been turned."""
    judged: Variable[list[Any]] = Variable([])
    """What the tags were last worked out from."""
    reaches: Variable[dict[str, Any]] = Variable({})
    """The least and the greatest joints in each frame, which only a new turn changes."""
    last_placement: Variable[dict[str, Any]] = Variable({})

    axes: dict[str, Axis]
    toolpath: Toolpath
    to_place: Job | None
    hull: Floats

    def joints_of(self, poses: Floats) -> Floats:
        raise NotImplementedError

    def setup(self, machine: Machine) -> None:
        self.axes = {axis.letter: axis for axis in machine.blocks(Axis) if axis.letter in AXES}
        self.to_place = None

    def load(self, program: Program) -> None:
        self.toolpath, self.hull = Toolpath.of(program), program.arrays["hull"]
        carries = getattr(self.axes.get("c"), "carries", "")
        self.to_place = Job(
            Placing.of(program),
            place_of(self.toolpath.poses[0].tolist()),
            "".join(letter for letter in PLACED if letter in self.axes),
            turns_tool=carries == "tool",
            turns_table=carries == "work" and bool(np.ptp(self.hull[:, POSE][:, C])),
        )
        self.judged, self.reaches = [], {}

    def _look_ahead(self) -> None:
        """One scan between jobs."""
        now = [self.at_x, self.at_y, self.at_z, self.at_c, self.work, self.again]
        if now != self.judged:
            self.judged = now
            self._place()
        self.fits = self.placeable = True
        if self.misfit and not self.plc.requested_owner:
            self.fits, self.placeable = not self.missing_mm, bool(self.missing_mm)

    def _place(self) -> None:
        if not (job := self.to_place):
            return
        work, here = self.work, [self.at_x, self.at_y, self.at_z, self.at_c]
        if self.again and self.began_at:
            here = [self.began_at[letter] for letter in PLACED]
            work = taken_up(job, self.began_with, work)
        self.layout = layout = lay_out(job, work, here)
        self._take_frame(OWN)
        frame, held = Frame(*layout["frames"][OWN]), layout["held"][OWN]
        self.placement, self.placed_in = describe(job, layout), layout["system"]
        self.placed = bool(held) and not layout["loose"]
        self.placement_code = int(
            Case.PLACED if self.placed else Case.PARTLY_PLACED if held else Case.FROM_HERE
        )
        firsts = zip(PLACED, place_of(job.placing.first), job.start, strict=True) if held else ()
        point = frame.to_machine([a if k in held else b for k, a, b in firsts] or job.start)
        moved = held + "xy" * bool(frame.turn_deg and set(held) & {"x", "y"})
        self.first = {k: at for k, at in zip(PLACED, point, strict=True) if k in moved}
        self.missing_mm, self.misfit = 0.0, layout["obstacle"]
        if not self.misfit:
            self.missing_mm, self.misfit = max(map(self._shortfall, layout["frames"]))

    def _begin(self) -> None:
        """A program starts."""
        self._place()
        x, y, z, _, turn_deg = (round(value, 5) + 0.0 for value in self.layout["frames"][OWN])
        figures = {"zero_x": x, "zero_y": y, "zero_z": z, "rotation_deg": turn_deg}
        self.last_placement = {"text": self.placement, "system": self.placed_in, **figures}
        if not (self.again and self.began_at):
            here = self.at_x, self.at_y, self.at_z, self.at_c
            self.began_at, self.began_with = dict(zip(PLACED, here, strict=True)), self.work

    def _take_frame(self, key: str) -> None:
        *self.anchor, self.placed_deg = self.layout["frames"][key]
        self.placed_x, self.placed_y, self.placed_z, _ = self.anchor

    def _shortfall(self, key: str) -> tuple[float, str]:
        x, y, z, c, turn_deg = self.layout["frames"][key]
        basis = [turn_deg, self.layout["held"], z if turn_deg else None]
        if self.reaches.get(key, [None])[0] != basis:
            self.reaches = self.reaches | {key: [basis, *self._reach(key, turn_deg)]}
        _, lows, highs = self.reaches[key]
        # The compiler has checked U and V, unless a turn shares the lean out anew between them.
        lean = 0.0 if turn_deg else None
        return shortfall(lows, highs, (x, y, z, lean, lean, c), self.axes)

    def _reach(self, key: str, turn_deg: float) -> tuple[list[float], list[float]]:
        rows = self.hull[self.hull[:, SYSTEM] == int(key)]
        poses, held = rows[:, POSE].copy(), held_columns(self.layout["held"][key])
        poses[:, held] = rows[:, APPROACH][:, held]
        if not len(poses):
            return [], []
        joints = self.joints_of(turned(poses, turn_deg))
        return joints.min(axis=0).tolist(), joints.max(axis=0).tolist()

    def _trace(self) -> None:
        """Goes round the box of each work system that the job uses, and back to here."""
        command, self.box_move = f"{self.name}.trace_box", {}
        if not self.trace_box:
            return
        if not self.to_place:
            self.plc.refuse(command, "no program is loaded")
        elif self.plc.in_job:
            self.plc.refuse(command, "a job is under way")
        elif not self.axes.keys() & {"x", "y"}:
            self.plc.refuse(command, "this machine has no X or Y axis")
        elif self.misfit:
            self.plc.refuse(command, self.misfit)
        else:
            way = [corner for key in self.layout["frames"] for corner in self._box(key)]
            self.box_move = {"command": command, "to": [*way, {"x": self.at_x, "y": self.at_y}]}

    def _box(self, key: str) -> list[dict[str, float]]:
        lows, highs = self._reach(key, 0.0)
        if not lows:
            return []
        frame, (left, near, *_), (right, far, *_) = Frame(*self.layout["frames"][key]), lows, highs
        corners = (left, near), (right, near), (right, far), (left, far), (left, near)
        return [dict(zip("xy", frame.to_machine([*at, 0, 0]), strict=False)) for at in corners]

    def summary(self) -> dict[str, Any]:
        return {"placement": self.last_placement} if self.last_placement else {}
