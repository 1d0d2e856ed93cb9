"""Runs touches and set-up cycles, for a program or as a job of its own."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from typing import Any, ClassVar

from softplc import (
    FRESH,
    HOLD,
    Alarm,
    Command,
    Event,
    Input,
    InputError,
    Origin,
    Output,
    Parameter,
    Program,
    Variable,
)

from ...motion import IN_STEP, Toolpath
from . import routines
from .routines import AXES, CycleError, Go, Order, Routine, Touch
from .touching import Touching

READY_WITHIN_S = 15.0


class Probe(Touching):
    """Finds edges, corners, slots and holes by touching the workpiece with the tool.

    What a touch or a cycle travels stays as a shift of the rest of the job.
    """

    role_name = "probe"
    actions: ClassVar[tuple[str, ...]] = ("touch", "shift", "find")
    cycles: ClassVar[dict[str, Callable[[Order], Routine]]] = {
        "edge": routines.edge,
        "corner": routines.corner,
        "slot": routines.slot,
        "hole": routines.hole,
    }

    ready = Input(bool, default=True, delayed=True, doc="The tool is fit to touch with")
    words: Input[dict[str, Any]] = Input(
        dict, source="path.words", delayed=True, doc="The process words of this stretch of the path"
    )
    retracing = Input(
        bool,
        source="path.retracing",
        delayed=True,
        doc="The tool is on its way to the cut's entry, or back",
    )
    at_x = Input(
        float, unit="mm", source="kinematics.x", delayed=True, doc="The demand for the X axis"
    )
    at_y = Input(
        float, unit="mm", source="kinematics.y", delayed=True, doc="The demand for the Y axis"
    )
    at_z = Input(
        float, unit="mm", source="kinematics.z", delayed=True, doc="The demand for the Z axis"
    )
    turn_deg = Input(
        float, unit="deg", source="kinematics.placed_deg", delayed=True, doc="The job's turn"
    )

    toward_x = Parameter(1, low=-1, high=1, doc="The way to the face or corner: -1, 0 or 1")
    toward_y = Parameter(0, low=-1, high=1, doc="The way to the face or corner: -1, 0 or 1")
    toward_z = Parameter(0, low=-1, high=1, doc="The way to the face: -1, 0 or 1")
    reach_mm = Parameter(0.0, unit="mm", low=0, high=500, doc="To get beside an outside corner")
    standoff_mm = Parameter(
        1.0, unit="mm", low=0, high=500, doc="The tool's centre ends this far off"
    )
    tool_diameter_mm = Parameter(0.0, unit="mm", low=0, high=1000, doc="Allowed for in the results")
    find_edge = Command("Touch one face, and stand off from it")
    find_corner = Command("Touch both faces of a corner, and stand off from it")
    find_slot = Command("Touch both walls of a slot, and go to its middle")
    find_hole = Command("Go to the centre of a hole")

    active = Output(bool, doc="A touch or a cycle is under way, or is held up")
    found = Output(bool, safe=HOLD, doc="The last cycle ran to its end, and these are its results")
    found_x = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_y = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_z = Output(float, unit="mm", safe=HOLD, doc="Face, in machine coordinates")
    size_mm = Output(float, unit="mm", safe=HOLD, doc="The slot's width or the hole's diameter")
    finding: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, doc="The same with where each touch was made, for the work systems"
    )

    not_ready = Alarm(
        "The tool is not ready to touch", remedy="Check that it is there, and running"
    )
    failed = Alarm("The set-up cycle failed", remedy="Stop the job, and check the set-up")

    task: Variable[dict[str, Any]] = Variable({})
    """The action in hand. For a cycle it holds the Order, as `order`."""
    began_at: Variable[list[float]] = Variable([])
    ends: Variable[list[list[float]]] = Variable([])
    """Where the cycle's steps so far have ended."""
    length: Variable[float | None] = Variable(None)
    """Of the present step; None for a touch."""
    travels: Variable[dict[str, float]] = Variable({})
    """What each of the program's touches travelled, by its id."""
    results: Variable[dict[str, float]] = Variable({})
    unready_s = Variable(0.0)

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        for index, words in enumerate(path.words):
            action = words.get("action", {})
            if action.get("name") in self.actions and (why := self._objection(self._task(action))):
                raise InputError(Origin(program.file, path.line_of_words(index)), why)

    def _task(self, action: dict[str, Any]) -> dict[str, Any]:
        """Fills in from the parameters whatever a cycle's action leaves out."""
        if action["name"] != "find":
            return action
        order = {
            "toward": [self.toward_x, self.toward_y, self.toward_z],
            "reach_mm": self.reach_mm,
            "standoff_mm": self.standoff_mm,
            "radius_mm": self.tool_diameter_mm / 2,
        }
        return {"name": "find", "order": order | {k: v for k, v in action.items() if k != "name"}}

    def _objection(self, task: dict[str, Any]) -> str:
        if task["name"] == "shift":
            return self._lacking("".join(axis for axis in "xyz" if task.get(axis)))
        cycle = task["order"]["cycle"] if "order" in task else "edge"
        toward = task["order"]["toward"] if "order" in task else task["direction"]
        named = "".join(axis for axis, part in zip("xyz", toward, strict=True) if part)
        if cycle not in self.cycles:
            return f"this machine has no '{cycle}' cycle; remove it"
        if cycle == "corner" and named != "xy":
            return "a corner needs a direction in both X and Y, and none in Z"
        if cycle in ("edge", "slot", "ring"):
            allowed = "xyz" if cycle == "edge" else "xy"
            if not named or ("order" in task and (len(named) > 1 or named not in allowed)):
                return f"give one direction to touch in, along {' or '.join(allowed.upper())}"
            return self._lacking(named)
        return self._lacking("xy")

    def _lacking(self, needed: str) -> str:
        missing = [axis.upper() for axis in needed if axis not in self.axes]
        return f"this machine has no {missing[0]} axis, which this needs" if missing else ""

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.base, self.travel, self.travels = [0.0] * len(AXES), 0.0, {}
        elif event == Event.RESUME:
            self.touching.restart()
        elif event == Event.HOME and self.task:
            # The tool comes back to where the step began, which was clear.
            self.travel = 0.0
        if event in (Event.START, Event.RESTORE) or not self.plc.in_job:
            self.speed, self.active = 0.0, False
        if not self.plc.in_job or (event == Event.START and self.plc.job_owner != self.name):
            self.task = {}
        self._publish()

    def summary(self) -> dict[str, Any]:
        return {"found": self.results} if self.results else {}

    def _button(self) -> str:
        if not (self.find_edge or self.find_corner or self.find_slot or self.find_hole):
            return ""
        pressed = (self.find_edge, self.find_corner, self.find_slot, self.find_hole)
        return ("edge", "corner", "slot", "hole")[pressed.index(True)]

    def scan(self, dt: float) -> None:
        plc = self.plc
        if cycle := self._button():
            self._request_cycle(cycle)
        if not plc.in_job:
            return
        if self.task:
            self._work(dt)
        elif self.action and self.busy and plc.running and self.in_step:
            self.task, self.began_at = self._task(self.action), []

    def _request_cycle(self, cycle: str) -> None:
        task = self._task({"name": "find", "cycle": cycle})
        if why := "a job is under way" if self.plc.in_job else self._objection(task):
            self.plc.refuse(cycle, why)
        else:
            self.task, self.began_at = task, []
            self.plc.begin_own_job(self)

    def _senses(self) -> bool:
        return self.ready

    def _work(self, dt: float) -> None:
        plc, shifting = self.plc, self.task["name"] == "shift"
        running = plc.running and not self.retracing
        self.active = not (shifting or plc.dry_run or self.retracing)
        fit = not self.active or self._senses()
        self.unready_s = 0.0 if fit or not running else self.unready_s + dt
        if self.unready_s > READY_WITHIN_S:
            self.not_ready.trip()
        if not self.in_step:
            plc.wait_for(IN_STEP, dt)
            self.speed = 0.0
            self.touching.restart()
        elif not (running and fit and self.fresh):
            if not self.fresh:
                plc.wait_for(FRESH, dt)
            elif not fit:
                reason = f"The tool is not ready to touch ({self.name})"
                plc.wait_for(reason, dt, within_s=READY_WITHIN_S)
            self._run_at(0.0, dt)
            self.touching.restart()
        else:
            self._go_on(dt)
        self._publish()

    def _go_on(self, dt: float) -> None:
        plc = self.plc
        if not plc.job_owner:
            # The path stands meanwhile. However slow a step is, it ends or trips an alarm.
            plc.wait_for(f"The probe is at work ({self.name})", dt, within_s=math.inf)
        if not self.began_at:
            self._begin()
        elif self.length is None:
            if plc.dry_run or self.touching.run(dt):
                self._step_done()
        elif self._go(self.length, not self.words.get("ignore_contact"), dt):
            self._step_done()

    def _begin(self) -> None:
        task, self.began_at, self.ends = self.task, self._shift, []
        if task["name"] == "touch":
            self._aim([*map(float, task["direction"]), 0.0, 0.0, 0.0], known=False)
            self.length = None
        elif task["name"] == "shift":
            sums = (sum(k * self.travels[str(i)] for i, k in task.get(axis, ())) for axis in AXES)
            self.length = self._aim([float(total) for total in sums], known=True)
        elif self.plc.dry_run:
            self._finish()
        else:
            self.found = False
            self._next_of_cycle()

    def _step_done(self) -> None:
        if self.task["name"] == "find":
            self._next_of_cycle(self._from_start())
            return
        if self.task["name"] == "touch":
            self.travels = self.travels | {str(self.task["id"]): self.travel}
        self._finish()

    def _from_start(self) -> list[float]:
        return [at - start for at, start in zip(self._shift, self.began_at, strict=True)]

    def _next_of_cycle(self, *ended: list[float]) -> None:
        order, ends = Order(**self.task["order"]), [*self.ends, *ended]
        try:
            step = routines.next_step(self.cycles[order.cycle](order), ends)
        except CycleError as error:
            self.failed.trip(str(error))
            return
        self.ends = ends
        if isinstance(step, Touch):
            self._aim(step.direction.tolist(), known=False)
            self.length = None
        elif isinstance(step, Go):
            self.length = self._aim((step.to - self._from_start()).round(9).tolist(), step.known)
        else:
            self._keep({key: float(value) for key, value in step.items()})
            self.plc.note(self, f"{order.cycle}: {self.results}")
            self._finish()

    def _keep(self, found: dict[str, float]) -> None:
        began, turn = self._from_start(), cmath.rect(1, math.radians(self.turn_deg))
        origin = complex(self.at_x, self.at_y) - complex(*began[:2]) * turn
        finding: dict[str, Any] = {"number": self.finding.get("number", 0) + 1}
        point = complex(found.get("x", began[0]), found.get("y", began[1]))
        for axis, normal in (("x", 1), ("y", 1j)):
            if axis in found:
                reach, aside = found.pop(f"{axis}_reach", 0.0), found.pop(f"{axis}_aside", None)
                centre = point
                if aside is not None:
                    centre = (found[axis] - reach) * normal + aside * 1j / normal
                del found[axis]
                # A turned program's X may be nearer to the machine's Y.
                centre, across = origin + centre * turn, normal * turn
                side, sign = ("x", across.real) if abs(across.real) > 0.7 else ("y", across.imag)
                finding[side] = [centre.real, centre.imag, reach * math.copysign(1, sign)]
                place = origin + point * turn
                found[f"found_{side}"] = place.real if side == "x" else place.imag
        if "z" in found:
            found["found_z"] = float(self.at_z - began[2] + found.pop("z"))
            if self.task["order"]["toward"][2] < 0:
                finding["z"] = found["found_z"]
        self.finding = finding | ({"deg": found["found_deg"]} if "found_deg" in found else {})
        for key, value in found.items():
            setattr(self, key, value)
        self.found = True
        self.results = {k.removeprefix("found_"): round(v, 5) for k, v in sorted(found.items())}

    def _finish(self) -> None:
        self.task, self.active = {}, False
        if self.plc.job_owner:
            self.plc.finish()
        else:
            self.served = self.ticket
