"""Leaning the wire: from the two faces' contours to X, Y, U and V."""

from __future__ import annotations

import math
from typing import Any, Literal

import numpy as np

from softplc import (
    HOLD,
    MAY_START,
    Command,
    Event,
    Input,
    InputError,
    Interlock,
    Machine,
    Origin,
    Output,
    Program,
    Setting,
    Variable,
)

from ..motion import Column, Floats, Kinematics, Toolpath

UPRIGHT = 1e-7
ROUNDING_DEG = 0.005
"""Programs round their points, so a taper written at the limit may come out just over it."""
AT_ZERO_MM = 0.01
AT_UPRIGHT_MM = 0.0005
ARC_SAMPLES = 64


class Taper(Kinematics):
    """Leans the wire to cut tapers, and refuses a program that leans it too far.

    X and Y place the lower guide; U and V place the upper guide relative to it.
    """

    by_hand = Input(
        bool,
        source="planner.by_hand",
        default=False,
        delayed=True,
        doc="The operator moves an axis",
    )

    guides: Setting[str] = Setting(
        Literal["dies", "pulleys", "swivelling"],
        "dies",
        doc="Pulleys turn in the YZ plane; swivelling ones also swing to follow a lean in X",
    )
    pulley_radius_mm = Setting(
        float, 0.0, unit="mm", low=-200, high=200, doc="To the wire; negative if on its +Y side"
    )
    lower_guide_mm = Setting(
        float, unit="mm", low=0, high=2000, doc="Lower guide's centre to the bottom face"
    )
    upper_guide_mm = Setting(
        float, unit="mm", low=0.1, high=2000, doc="Bottom face to the upper guide's centre, at Z 0"
    )
    max_angle_deg = Setting(float, unit="deg", low=0, high=60, doc="Steepest lean in any direction")

    set_upright = Command("Declare that the wire is upright with U and V where they stand")

    upright_u = Output(float, unit="mm", safe=HOLD, retain=True, doc="Added to U by `set_upright`")
    upright_v = Output(float, unit="mm", safe=HOLD, retain=True, doc="Added to V by `set_upright`")
    angle_deg = Output(float, unit="deg", doc="The wire's lean")
    span_mm = Output(float, unit="mm", doc="Height from guide to guide")
    z_suits = Interlock(
        "Z is not at a height that suits the program",
        guards=[MAY_START],
        remedy="Jog Z to a height that `softplc check` gives for it",
    )
    no_lean_by_hand = Interlock(
        "U or V was moved by hand, and a job would undo that lean",
        guards=[MAY_START],
        remedy="Send U and V back, or press kinematics.set_upright if the wire is upright now",
    )

    leaned_by_hand = Variable(False)
    last_lean = Variable([0.0, 0.0])

    thickness_mm: float
    below_mm: float
    above_mm: float
    z_room: list[float]
    first_z: float

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        if self.guides == "dies" and self.pulley_radius_mm:
            raise InputError(
                machine.locate(self, "pulley_radius_mm"),
                "die guides have no pulley radius; remove it, or set 'guides'",
            )
        self.thickness_mm, self.z_room, self.first_z = 1.0, [-math.inf, math.inf], 0.0
        self.below_mm, self.above_mm = self.lower_guide_mm, self.upper_guide_mm

    def adopt(self, program: Program) -> None:
        self.thickness_mm = program.setup["thickness_mm"]
        self.below_mm = program.data.get("lower_guide_mm", self.lower_guide_mm)
        self.above_mm = program.data.get("upper_guide_mm", self.upper_guide_mm)
        # Until a start anchors the job, Z is taken to stand where homing leaves it.
        park_mm = self.axes["z"].park if "z" in self.axes else 0.0
        self.anchor = [0.0, 0.0, park_mm - float(Toolpath.of(program).poses[0, Column.Z]), 0.0]

    def joints(self, x: Any, y: Any, z: Any, top_x: Any, top_y: Any, c: Any) -> tuple[Any, ...]:
        slope_x, slope_y = (top_x - x) / self.thickness_mm, (top_y - y) / self.thickness_mm
        below, radius = self.below_mm, self.pulley_radius_mm
        span = below + self.above_mm + z + self.anchor[2]
        x, y = x - below * slope_x, y - below * slope_y
        # The wire leaves a pulley at its tangent: R (1 / cos a - 1) aside, for a lean either way.
        if self.guides == "pulleys":
            secant = (1 + slope_y * slope_y) ** 0.5
            # The tangent point also drops by R sin a, and a lean in X pivots there.
            x, y = x - radius * slope_y / secant * slope_x, y - radius * (secant - 1)
        elif self.guides == "swivelling":
            y = y - radius * ((1 + slope_y * slope_y / (1 + slope_x * slope_x)) ** 0.5 - 1)
        return x, y, z, span * slope_x + self.upright_u, span * slope_y + self.upright_v, c

    def check_poses(self, program: Program, path: Toolpath) -> None:
        slopes = _offsets_mm(path) / self.thickness_mm
        steepest = slopes[:, 2]
        angles_deg = np.degrees(np.arctan(steepest))
        if (over := angles_deg > self.max_angle_deg + ROUNDING_DEG).any():
            raise InputError(
                Origin(program.file, int(path.lines[over.argmax()])),
                f"the wire would lean {angles_deg[over.argmax()]:.3f} degrees, and this machine's "
                f"limit is {self.max_angle_deg:g} (a mitred corner leans more than its faces); "
                "use less taper, round the corner, or check the thickness",
            )
        if leaning := steepest.max() > UPRIGHT:
            program.notes.append(
                f"the wire leans up to {angles_deg.max():.3f} degrees through "
                f"{self.thickness_mm:g} mm, with the guides {self.below_mm:g} mm below and "
                f"{self.above_mm:g} mm above the bottom face"
            )
        heights = path.poses[:, Column.Z] - path.poses[0, Column.Z]
        lowest = self.thickness_mm - self.above_mm - float(heights.min())
        if lowest > self.anchor[2] + path.poses[0, Column.Z]:
            self._too_low(program, int(path.lines[max(0, heights.argmin() - 1)]), leaning)
        if "z" in self.axes:
            program.data["z_room"] = self._z_room(program, lowest, slopes, heights, leaning)

    def _too_low(self, program: Program, line: int, leaning: bool) -> None:
        origin = Origin(program.file, line)
        text = (
            f"the upper guide, {self.above_mm:g} mm above the bottom face at Z 0, would be "
            f"inside {self.thickness_mm:g} mm of stock; "
        )
        if leaning or "z" in self.axes:
            raise InputError(origin, text + "check Z, or give its height as S or 'upper_guide_mm'")
        program.warnings.append(f"{origin}: {text}raise it before the cut")

    def _z_room(
        self, program: Program, lowest: float, slopes: Floats, heights: Floats, leaning: bool
    ) -> list[float]:
        """Where Z may start: clear of the stock, and not so high that U or V runs out."""
        highest = self.axes["z"].travel[1]
        if leaning and "upper_guide_mm" in program.data:
            # With Z elsewhere, S could mean the height now or the height at Z 0.
            lowest, highest = -AT_ZERO_MM, AT_ZERO_MM
        spans = self.below_mm + self.above_mm + np.maximum(heights[:-1], heights[1:])
        for column, letter in enumerate("uv"):
            if letter in self.axes and leaning:
                reach_mm = max(abs(end) for end in self.axes[letter].travel)
                spare = reach_mm / np.maximum(slopes[:, column], UPRIGHT) - spans
                highest = min(highest, float(spare.min()))
        lowest = max(lowest, self.axes["z"].travel[0])
        program.notes.append(f"start with Z from {lowest:.2f} to {highest:.2f}")
        return [lowest, highest]

    def load(self, program: Program) -> None:
        super().load(program)
        self.z_room = program.data.get("z_room", [-math.inf, math.inf])
        self.first_z = float(Toolpath.of(program).poses[0, Column.Z])

    def changed(self, event: Event) -> None:
        super().changed(event)
        self.last_lean = [self.at_u, self.at_v]

    def scan(self, dt: float) -> None:
        if self.set_upright:
            self._set_upright()
        super().scan(dt)
        self.span_mm = span_mm = self.below_mm + self.above_mm + self.at_z
        if self.plc.in_job:
            self.z_suits = self.no_lean_by_hand = True
            self.angle_deg = math.degrees(math.atan2(math.hypot(self.u, self.v), span_mm))
            return
        start_z = round(self.placed_z + self.first_z, 9)
        self.z_suits = bool(self.plc.requested_owner) or self.z_room[0] <= start_z <= self.z_room[1]
        if (lean := [self.at_u, self.at_v]) != self.last_lean:
            upright = self.upright_u + self.shift_u, self.upright_v + self.shift_v
            off_mm = min(math.dist(lean, upright), math.hypot(*lean))
            self.leaned_by_hand = off_mm > AT_UPRIGHT_MM and (self.by_hand or self.leaned_by_hand)
            self.last_lean = lean
        self.no_lean_by_hand = not self.leaned_by_hand

    def _set_upright(self) -> None:
        if self.plc.in_job or self.manual_motion or not self.plc.homed:
            why = "the machine must be homed, between jobs, and standing still"
            self.plc.refuse(f"{self.name}.set_upright", why)
        else:
            self.upright_u, self.upright_v = self.at_u - self.shift_u, self.at_v - self.shift_v
            self.leaned_by_hand, self.plc.refusal = False, ""


def _offsets_mm(path: Toolpath) -> Floats:
    """Per row, how far the top gets from the bottom: in X, in Y, and in all."""

    def offsets(poses: Floats) -> Floats:
        dx = poses[:, Column.TOP_X] - poses[:, Column.X]
        dy = poses[:, Column.TOP_Y] - poses[:, Column.Y]
        return np.column_stack([np.abs(dx), np.abs(dy), np.hypot(dx, dy)])

    ends = offsets(path.poses)
    most: Floats = np.maximum(ends[:-1], ends[1:])
    # Between two lines the offset is greatest at an end; on unlike arcs it may be anywhere.
    curved = np.flatnonzero((path.arcs[:, :3] != path.arcs[:, 3:]).any(axis=1))
    for step in range(1, ARC_SAMPLES if len(curved) else 0):
        most[curved] = np.maximum(most[curved], offsets(path.at(curved, step / ARC_SAMPLES)))
    return most
