"""The place where a job began, and the bar on starting elsewhere after an abort."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, MAY_START, Block, Event, Input, Interlock, Machine, Output, Variable

from ..axis import Axis
from ..pools import MOVE_REQUEST
from ..travel import AXES
from ..work.pins import standing

SAME_PLACE_MM = 0.0005
ANSWER_SCANS = 3
"""Within these, the planner has taken a request or refused it."""


class StartPoint(Block):
    """Remembers the start point, and goes back to it.

    An aborted job leaves the axes somewhere along its path. If it started where they stood, the
    next one would be cut from there, so it is refused until the operator has chosen a place.
    """

    go_start = Input(bool, source="cmd.go_start", doc="Go back to the start point")
    start_here = Input(bool, source="cmd.start_here", doc="Make this place the start point")
    at_x, at_y, at_z, at_u, at_v, at_c = map(standing, "xyzuvc")
    first: Input[dict[str, float]] = Input(
        dict,
        source="kinematics.first",
        default={},
        delayed=True,
        doc="The program's first point, on the axes that a work zero places",
    )
    by_hand = Input(
        bool, source="planner.by_hand", default=False, delayed=True, doc="A manual move is on"
    )
    arrived = Input(
        bool, source="planner.arrived", default=False, delayed=True, doc="It reached its end"
    )

    start_point: Output[dict[str, float]] = Output(
        dict, safe=HOLD, retain=True, doc="In machine coordinates, by axis; empty if there is none"
    )
    unplaced = Output(
        str,
        safe=HOLD,
        retain=True,
        doc="The axes on which a job that has not ended started where they stood",
    )
    aborted = Output(bool, doc="A job was aborted, and the next start point has not been chosen")
    again = Output(bool, doc="The next job goes on with the last, and is placed as that was")
    request: Output[dict[str, Any]] = Output(dict, pool=MOVE_REQUEST, doc="The way to go back")
    start_chosen = Interlock(
        "The last job was aborted away from its start point: press cmd.go_start to go back there, "
        "or cmd.start_here to start from this place",
        guards=[MAY_START],
        remedy="Go to the start point, or make this place the start point",
    )

    stood: Variable[dict[str, float]] = Variable({})
    """Where the axes were before the present move by hand."""
    was_moving = Variable(False)
    going_back = Variable(0)
    """Above 0 while a move by hand would be the one to the start point."""
    homing = Variable(False)

    letters: str
    anchored: str
    """The axes on which a job can start where they stand."""

    def setup(self, machine: Machine) -> None:
        present = {axis.letter for axis in machine.blocks(Axis)}
        self.letters = "".join(letter for letter in AXES if letter in present)
        self.anchored = "".join(letter for letter in self.letters if letter in "xyzc")

    @property
    def here(self) -> dict[str, float]:
        return {letter: getattr(self, f"at_{letter}") for letter in self.letters}

    def changed(self, event: Event) -> None:
        plc = self.plc
        if event == Event.START and not plc.job_owner:
            if not self.again:
                self.start_point = self.here | self.first
            # Set now and not at the stop, since a job may be lost with the power.
            self.unplaced = "".join(axis for axis in self.anchored if axis not in self.first)
        elif event == Event.RESTORE and not self.start_point:
            self.unplaced = self.anchored  # Release 0.1.0 saved this job.
        elif (event == Event.FINISH and not plc.job_owner) or (
            event == Event.HOMED and self.homing
        ):
            self.unplaced = ""
        self.homing = event == Event.HOME and not plc.in_job
        self.was_moving, self.stood = False, self.here

    def scan(self, dt: float) -> None:
        plc = self.plc
        if self.request:
            self.request = {}
        if self.go_start:
            self._go_back()
        elif self.start_here:
            self._start_here()
        self.aborted = bool(self.unplaced) and not plc.in_job and self._is_astray()
        self.start_chosen = not self.aborted or self.again or bool(plc.requested_owner)

    def _go_back(self) -> None:
        if self.start_here:
            self.plc.refuse("cmd.start_here", "cmd.go_start was pressed with it")
        if point := self.start_point or self.first:
            self.request = {"command": "cmd.go_start", "to": [point]}
            self.going_back, self.plc.refusal = ANSWER_SCANS * (not self.by_hand), ""
        else:
            self.plc.refuse("cmd.go_start", "there is no start point yet; press cmd.start_here")

    def _start_here(self) -> bool:
        plc = self.plc
        if plc.in_job:
            plc.refuse("cmd.start_here", "a job is under way; stop it first")
        elif not plc.homed:
            plc.refuse("cmd.start_here", "home the machine first")
        elif self.by_hand:
            plc.refuse("cmd.start_here", "the axes are moving")
        else:
            self.start_point, self.unplaced, plc.refusal = self.here, "", ""
            return True
        return False

    def _is_astray(self) -> bool:
        """Watches for a move by hand, which ends the bar."""
        if not self.by_hand:
            here = self.here
            # A trace of the box ends where it began, and a way back may be cut short.
            if self.was_moving and (self.arrived if self.going_back else here != self.stood):
                self.unplaced = ""
            self.stood, self.going_back = here, max(self.going_back - 1, 0)
        self.was_moving = self.by_hand
        if self.unplaced == self.anchored:
            return True
        return not same_place(self.stood, self.start_point, self.unplaced)


def same_place(here: dict[str, float], there: dict[str, float], axes: str) -> bool:
    return all(axis in there and abs(here[axis] - there[axis]) < SAME_PLACE_MM for axis in axes)
