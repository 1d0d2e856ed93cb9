"""Runs touches and set-up cycles, for a program or as a job of its own."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, remainder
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
from . import outside, routines
from .results import Placed
from .routines import AXES, CLEAR_MM, MAX_SKEW_DEG, CycleError, Found, Go, Order, Routine, Touch
from .touching import Touching

READY_WITHIN_S = 15.0
MIN_SPAN_MM = 1.0
_BUTTONS = "edge", "corner", "slot", "hole", "outside", "skew", "face"


def _known(kind: Any, source: str, doc: str, unit: str = "") -> Input[Any]:
    return Input(kind, unit=unit, source=source, default=kind(), delayed=True, doc=doc)


def _size(default: float, doc: str, low: float = 0.0) -> Parameter[float]:
    return Parameter(default, unit="mm", low=low, high=2000, doc=doc)


class Probe(Touching):
    """Finds faces, corners, centres and skew by touching the workpiece with the tool.

    What a touch or a cycle travels stays as a shift of the rest of the job.
    """

    role_name = "probe"
    threaded: ClassVar[bool] = False
    """The tool runs from above the work to below it, so it has no end and cannot be lifted."""
    actions: ClassVar[tuple[str, ...]] = ("touch", "shift", "find")
    cycles: ClassVar[dict[str, Callable[[Order], Routine]]] = {
        "edge": routines.edge,
        "corner": routines.corner,
        "slot": routines.slot,
        "hole": routines.hole,
        "outside": outside.centre,
        "skew": routines.skew,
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
    at_c = _known(float, "kinematics.c", "The demand for the C axis", "deg")
    square_c = _known(float, "work.zero_c", "C with the tool square to the table", "deg")
    work_deg = _known(float, "work.rotation_deg", "The work system's turn", "deg")
    job_deg = _known(float, "kinematics.placed_deg", "How far the job is turned", "deg")
    path_mm = _known(float, "path.distance_mm", "The place along the path", "mm")
    in_kerf = _known(bool, "planner.in_kerf", "The threaded wire stands in a kerf")
    in_cavity = _known(bool, "planner.in_cavity", "The electrode stands in a cavity")

    toward_x = Parameter(1, low=-1, high=1, doc="The way to the face or corner: -1, 0 or 1")
    toward_y = Parameter(0, low=-1, high=1, doc="The way to the face or corner: -1, 0 or 1")
    toward_z = Parameter(0, low=-1, high=1, doc="The way to the face: -1, 0 or 1")
    reach_mm = Parameter(0.0, unit="mm", low=0, high=500, doc="To get beside an outside corner")
    standoff_mm = Parameter(
        1.0, unit="mm", low=0, high=500, doc="The tool's centre ends this far off"
    )
    tool_diameter_mm = Parameter(0.0, unit="mm", low=0, high=1000, doc="Allowed for in the results")
    tool_x_mm = _size(0.0, "A rectangular electrode along X, if the diameter is 0")
    tool_y_mm = _size(0.0, "A rectangular electrode along Y, if the diameter is 0")
    span_mm = _size(0.0, "Along the face to a skew's second touch, with its sign", low=-2000)
    block_x_mm = _size(0.0, "The block's rough size along X, for finding its centre")
    block_y_mm = _size(0.0, "The block's rough size along Y, for finding its centre")
    clearance_mm = _size(3.0, "Kept from the block on the way round it or over it", low=0.5)
    depth_mm = _size(1.0, "An electrode touches a block's sides this far below the top", low=0.05)
    find_edge = Command("Touch one face, and stand off from it")
    find_corner = Command("Touch both faces of a corner, and stand off from it")
    find_slot = Command("Touch both walls of a slot, and go to its middle")
    find_hole = Command("Go to the centre of a hole")
    find_outside = Command("Find the centre of a block from outside")
    find_skew = Command("Touch one face twice, and measure its angle")
    find_face = Command("Touch the top face with the electrode, and stand off above it")

    active = Output(bool, doc="A touch or a cycle is under way, or is held up")
    found = Output(bool, safe=HOLD, doc="The last cycle ran to its end, and these are its results")
    found_x = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_y = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_z = Output(float, unit="mm", safe=HOLD, doc="Face, in machine coordinates")
    found_deg = Output(float, unit="deg", safe=HOLD, doc="The face's skew, counter-clockwise")
    size_mm = Output(
        float, unit="mm", safe=HOLD, doc="The slot's width, the hole's diameter or the block's X"
    )
    size_y_mm = Output(float, unit="mm", safe=HOLD, doc="The block's size along Y")
    finding: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, doc="The last cycle's touches, from which a work zero is set"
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
    on_floor = Variable(False)
    """The cycle began in a cavity, so what lies below is not the top face."""

    goes_on: bool
    """The loaded program has more than one step, so it relies on where a cycle ends."""

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        for index, words in enumerate(path.words):
            action = words.get("action", {})
            if action.get("name") in self.actions and (why := self._objection(self._task(action))):
                raise InputError(Origin(program.file, path.line_of_words(index)), why)

    def load(self, program: Program) -> None:
        self.goes_on = len(Toolpath.of(program)) > 1
        electrode = program.setup.get("electrode", {})
        sides = electrode.get("size_mm", (0.0, 0.0))
        if diameter_mm := electrode.get("diameter_mm", sides[0]):
            sizes = 0.0 if any(sides) else diameter_mm, *sides
            for name, size in zip(("diameter", "x", "y"), sizes, strict=True):
                setattr(self, f"tool_{name}_mm", float(size))

    def _task(self, action: dict[str, Any]) -> dict[str, Any]:
        """Fills in from the parameters whatever a cycle's action leaves out."""
        if action["name"] != "find":
            return action
        # A diameter that is entered over a job's rectangle is a ball or a pin in its place.
        sides = [0.0, 0.0] if self.tool_diameter_mm else [self.tool_x_mm, self.tool_y_mm]
        order = {
            "toward": [self.toward_x, self.toward_y, self.toward_z],
            "reach_mm": self.reach_mm,
            "standoff_mm": self.standoff_mm,
            "radius_mm": self.tool_diameter_mm / 2,
            "tool_mm": sides,
            "threaded": self.threaded,
            "span_mm": self.span_mm if action["cycle"] == "skew" else 0.0,
            "block_mm": [self.block_x_mm, self.block_y_mm],
            "clearance_mm": self.clearance_mm,
            "depth_mm": self.depth_mm,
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
        if cycle == "skew" and abs(task["order"]["span_mm"]) < MIN_SPAN_MM:
            return f"give 'span_mm', from one touch to the next, as {MIN_SPAN_MM:g} mm or more"
        if cycle == "outside" and not all(task["order"]["block_mm"]):
            return "give the block's rough size, as 'block_x_mm' and 'block_y_mm'"
        if cycle == "outside" and not self.threaded:
            return self._lacking("xyz")
        if cycle in ("edge", "slot", "ring", "skew", "outside"):
            allowed = "xyz" if cycle == "edge" else "xy"
            if not named or ("order" in task and (len(named) > 1 or named not in allowed)):
                return f"give one direction to touch in, along {' or '.join(allowed.upper())}"
            return self._lacking("xy" if cycle in ("skew", "outside") else named)
        return self._lacking("xy")

    def _obstacle(self, order: dict[str, Any]) -> str:
        """Why a cycle cannot begin from where the tool stands."""
        if self.in_kerf:
            return "the wire is in a kerf; press wire.cut, move clear, and thread it again"
        reaches = order["cycle"] == "corner" and order["reach_mm"]
        travels = reaches or order["cycle"] == "outside" or order.get("span_mm")
        if self.in_cavity and travels:
            return "the electrode is in a cavity, and would run into its wall; lift it out first"
        return ""

    def _lacking(self, needed: str) -> str:
        missing = [axis.upper() for axis in needed if axis not in self.axes]
        return f"this machine has no {missing[0]} axis, which this needs" if missing else ""

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.base, self.travel, self.travels = [0.0] * len(AXES), 0.0, {}
            self.came = [0.0] * len(AXES)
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
        basic = self.find_edge or self.find_corner or self.find_slot or self.find_hole
        if not (basic or self.find_outside or self.find_skew or self.find_face):
            return ""
        first, *others = (cycle for cycle in _BUTTONS if getattr(self, f"find_{cycle}"))
        for cycle in others:
            self.plc.refuse(cycle, f"find_{first} was pressed at the same time")
        return first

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
        asked = {"cycle": "edge", "toward": [0, 0, -1]} if cycle == "face" else {"cycle": cycle}
        task = self._task({"name": "find", **asked})
        why = "a job is under way" if self.plc.in_job else self._objection(task)
        if cycle == "face" and self.threaded:
            why = "only an electrode can touch the top face"
        why = why or self._obstacle(task["order"])
        if not why and self.contact:
            why = "the tool touches the work already; move it back the way it came"
        if why:
            self.plc.refuse(cycle, why)
        else:
            self.task, self.began_at, self.found = task, [], False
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
            plc.wait_for(f"The probe is at work ({self.name})", dt, within_s=inf)
        if not self.began_at:
            self._begin()
        elif self.length is None:
            if plc.dry_run or self.touching.run(dt):
                self._step_done()
        elif self._go(self.length, self._minding, dt):
            self._step_done()

    @property
    def _minding(self) -> bool:
        return self.task["name"] == "find" or not self.words.get("ignore_contact")

    @property
    def _turn_deg(self) -> float:
        """A program's touches are turned with it. A cycle by key runs along the machine's axes."""
        return 0.0 if self.plc.job_owner else float(self.job_deg)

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
            self._begin_cycle()

    def _begin_cycle(self) -> None:
        self.found, self.on_floor = False, self.in_cavity
        skew_deg = remainder(self.work_deg, 90) if self.plc.job_owner else 0.0
        turns = {
            # A greater turn is meant for the part, and says nothing of the block.
            "skew_deg": skew_deg if abs(skew_deg) <= MAX_SKEW_DEG else 0.0,
            "tool_deg": self.at_c - self.square_c - self._turn_deg,
        }
        self.task = self.task | {"order": self.task["order"] | turns}
        if why := self._hindrance(Order(**self.task["order"])):
            self.began_at = []
            self.failed.trip(why)
        else:
            self._next_of_cycle()

    def _hindrance(self, order: Order) -> str:
        """Why a program's cycle cannot begin. A button's was checked when it was pressed."""
        if self.plc.job_owner:
            return ""
        if order.cycle == "square" and abs(remainder(self._turn_deg, 360)) > MAX_SKEW_DEG:
            return "U and V do not turn with the work system; square the wire by its button"
        stands_off = order.cycle in ("edge", "corner", "skew") and not order.toward[2]
        if self.goes_on and stands_off and order.back_mm > order.standoff_mm:
            return (
                f"the standoff is to the tool's centre, and must leave {CLEAR_MM:g} mm to the "
                f"face; give K{order.back_mm + 0.0005:.3f} or more"
            )
        # Further on, a program may well measure the opening that it has cut.
        return "" if self.path_mm else self._obstacle(self.task["order"])

    def _step_done(self) -> None:
        self.came = self.along if self.length is None else [0.0] * len(AXES)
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
            self._report(order, step)
            self._finish()

    def _report(self, order: Order, found: Found) -> None:
        x, y, z, *_ = self._from_start()
        here = Placed(complex(self.at_x, self.at_y), self.at_z, self._turn_deg)
        began = here._replace(flat=here.flat - complex(x, y) * here.turn, z=here.z - z)
        tags, finding = began.results(found, complex(x, y))
        if self.on_floor or (order.cycle == "edge" and order.toward[2] > 0):
            finding.pop("z", None)
        self.finding = finding | {"number": self.finding.get("number", 0) + 1}
        self._keep(tags)
        self.plc.note(self, f"{order.cycle}: {self.results}")

    def _keep(self, found: dict[str, float]) -> None:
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
