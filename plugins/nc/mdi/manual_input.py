"""The block that runs a typed line."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Block, Command, Event, Input, Machine, Output, Parameter, Variable

from ...motion import MOVE_REQUEST, WORK_REQUEST, Axis
from ..iso.dialects import DIALECTS, Dialect
from ..iso.modal import Modal, Motion
from ..iso.values import Refusal
from ..settings import Programs
from .line import Line

_USUAL_MODES = "G90 G21"
_ANSWER_SCANS = 2
"""A request is taken in the next scan, and what came of it shows in the one after."""


def _standing(letter: str, unit: str = "mm") -> Input[float]:
    return Input(float, unit=unit, source=f"axis.{letter}.command", default=0.0, delayed=True)


class ManualInput(Block):
    """Runs one typed line of ISO (MDI) in the active work system. It moves, and never cuts."""

    role_name = "mdi"

    system = Input(int, source="work.system", delayed=True)
    systems: Input[dict[str, Any]] = Input(dict, source="work.systems", delayed=True)
    moving = Input(bool, source="planner.moving", default=False, delayed=True)
    at_x, at_y, at_z = _standing("x"), _standing("y"), _standing("z")
    at_u, at_v, at_c = _standing("u"), _standing("v"), _standing("c", "deg")

    text = Parameter("", doc="The line to run, as in G90 G00 X5.")
    run = Command("Run the line")
    feed_mm_s = Parameter(1.0, unit="mm/s", low=0.001, high=50, doc="For a G01 that has no F")

    modes = Output(str, safe=HOLD, doc="The codes that stay in force from one line to the next")
    message = Output(str, safe=HOLD, doc="What the operator should know about the last line")
    move: Output[dict[str, Any]] = Output(dict, pool=MOVE_REQUEST, doc="Asks the planner to move")
    set_work: Output[dict[str, Any]] = Output(
        dict, pool=WORK_REQUEST, doc="Asks for another work system, or for a zero"
    )

    pending: Variable[dict[str, Any]] = Variable({})
    """What else the line does, once its move has been accepted."""
    scans_left = Variable(0)

    dialect: Dialect
    axes: dict[str, Axis]

    def setup(self, machine: Machine) -> None:
        self.dialect = DIALECTS[machine.section(Programs).dialect]
        self.axes = {axis.letter: axis for axis in machine.blocks(Axis)}
        self.modes = _USUAL_MODES

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.modes = _USUAL_MODES

    def scan(self, dt: float) -> None:
        if self.scans_left or self.set_work:
            self._await_answer()
        if self.run:
            self.message = ""
            try:
                self._obey(self._read())
            except Refusal as refusal:
                self.plc.refuse(f"{self.name}.run", str(refusal))

    def _await_answer(self) -> None:
        """A line whose move the planner refuses must change nothing else either."""
        self.move, self.set_work, self.scans_left = {}, {}, max(self.scans_left - 1, 0)
        if self.pending and self.moving and not self.scans_left:
            self._take_effect()
        if not self.scans_left:
            self.pending = {}

    def _read(self) -> Line:
        if self.moving or self.scans_left or self.set_work:
            raise Refusal("the last command is not finished; wait until the axes stand")
        modal = Modal(absolute_centres=False, four_axes=True, motion=Motion.RAPID)
        modal.incremental, modal.inches = "G91" in self.modes, "G20" in self.modes
        standing = self.at_x, self.at_y, self.at_z, self.at_u, self.at_v, self.at_c
        at = dict(zip("xyzuvc", standing, strict=True))
        line = Line(modal, self.system, self.systems, self.axes, at)
        line.read(self.text, self.dialect)
        return line

    def _obey(self, line: Line) -> None:
        asking: dict[str, Any] = {"command": f"{self.name}.run"}
        work = asking | {"system": line.system} | ({"set": line.zero} if line.zero else {})
        changes_work = line.zero or line.system != self.system
        if changes_work and self.plc.in_job:
            raise Refusal("the work system cannot change during a job; abort or finish the job")
        distance, unit = 91 if line.modal.incremental else 90, 20 if line.modal.inches else 21
        remarks = (
            "G01 moves with the discharge off: MDI never cuts." * bool(line.feeds_mm_s),
            "A number without a point is micrometres." * line.in_micrometres,
        )
        self.scans_left = _ANSWER_SCANS
        self.pending = {
            "modes": f"G{distance} G{unit}",
            "work": work if changes_work else {},
            "message": " ".join(filter(None, remarks)),
        }
        if not line.waypoints:
            self._take_effect()
            return
        if line.feeds_mm_s:
            asking["speed_mm_s"] = min(feed or self.feed_mm_s for feed in line.feeds_mm_s)
        self.move = asking | {"to": line.waypoints}

    def _take_effect(self) -> None:
        pending, self.pending = self.pending, {}
        self.modes, self.set_work, self.message = (
            pending["modes"],
            pending["work"],
            pending["message"],
        )
        if self.message:
            self.plc.note(self, self.message)
