"""The work systems G54 to G59, and the operator's commands that set them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from softplc import HOLD, Command, Event, Input, Machine, Output, Parameter, Variable

from ..axis import Axis
from ..operation import Operation
from ..pools import MANUAL_MOTION, WORK_REQUEST
from .frame import PLACED, Frame, heading
from .pins import axis_pin, standing
from .zero import MAX_SKEW_DEG, SkewError, Zero, skew_between


def _pressed(letter: str) -> Input[bool]:
    return axis_pin(letter, "set_work", False, "{}'s command to set its work coordinate")


def _wanted(letter: str) -> Input[float]:
    return axis_pin(letter, "work_value", 0.0, "The work coordinate that {} is to get")


def _measured(letter: str) -> Input[float]:
    return axis_pin(letter, "position", 0.0, "Where the {} axis is measured to be")


def _value(letter: str) -> Parameter[float]:
    doc = f"The work {letter} that `set_found` gives to what was found"
    return Parameter(0.0, unit="mm", low=-1e5, high=1e5, doc=doc)


def _held(doc: str, unit: str = "mm") -> Output[float]:
    return Output(float, unit=unit, safe=HOLD, doc=doc)


class WorkSystems(Operation):
    """Keeps the work systems G54 to G59, each with a zero and a turn about it.

    All that it reads is the last scan's, so a zero set together with start counts for that job.
    """

    role_name = "work"
    actions = ("relocate",)

    stands_x, stands_y, stands_z, stands_c = map(standing, PLACED)
    position_x, position_y, position_z, position_c = map(_measured, PLACED)
    set_x, set_y, set_z, set_c, set_u, set_v = map(_pressed, "xyzcuv")
    wanted_x, wanted_y, wanted_z, wanted_c = map(_wanted, PLACED)
    finding: Input[dict[str, Any]] = Input(
        dict, source="probe.finding", default={}, delayed=True, doc="What the probe found last"
    )
    found = Input(
        bool, source="probe.found", default=False, delayed=True, doc="Its last cycle succeeded"
    )
    placement: Input[dict[str, Any]] = Input(
        dict, source="kinematics.layout", default={}, delayed=True, doc="How the job is placed"
    )
    request = WORK_REQUEST.previous()
    moving = MANUAL_MOTION.previous()

    system = Parameter(54, low=54, high=59, retain=True, doc="The active work system")
    rotation_deg = Parameter(
        0.0, unit="deg", low=-360, high=360, doc="Its turn, counter-clockwise about its zero"
    )
    value_x, value_y, value_z = map(_value, "XYZ")
    clear = Command("Forget the active system's zero and turn")
    set_found = Command("Set the zero at the face, corner or centre that the probe found last")
    mark = Command("Keep what the probe found last as the first of two points for a skew")
    set_skew = Command("Turn the system by the skew that the probe measured, or from the mark")

    defined = Output(bool, safe=HOLD, doc="A zero has been set in the active system")
    zeroed = Output(str, safe=HOLD, doc="The letters of the axes that have a zero in it")
    marked = Output(bool, safe=HOLD, doc="A first point for a skew is kept")
    zero_x = _held("The machine's X at the work zero")
    zero_y = _held("The machine's Y at the work zero")
    zero_z = _held("The machine's Z at the work zero")
    zero_c = _held("The machine's C at the work zero", "deg")
    turn_deg = _held("The turn of the work coordinates; 0 until X or Y has a zero", "deg")
    at_x, at_y, at_z = (_held(f"The position in work coordinates: {axis}") for axis in "XYZ")
    at_c = _held("The position in work coordinates: C", "deg")
    systems: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, retain=True, doc="Each system that is set, by its number"
    )
    face: Output[dict[str, float]] = Output(
        dict, safe=HOLD, retain=True, doc="The machine's Z of a face touched for the next job"
    )
    for_job: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, doc="The active number, the systems and the face, which place a job"
    )

    shown_system = Variable(0)
    shown_deg = Variable(0.0)
    """The two parameters as they were last taken. A difference is the operator's write."""
    cos, sin = Variable(1.0), Variable(0.0)
    first_finding: Variable[dict[str, Any]] = Variable({})
    last_number = Variable(0)

    letters: str
    wraps: bool
    described_deg: float

    def setup(self, machine: Machine) -> None:
        axes = machine.blocks(Axis)
        self.letters = "".join(axis.letter for axis in axes if axis.letter in set(PLACED))
        self.described_deg = self.rotation_deg
        self.wraps = any(getattr(axis, "wrapped", False) for axis in axes)

    def perform(self, dt: float) -> bool:
        """An operation runs only once the axes are in step, which is all that this waits for."""
        return True

    def changed(self, event: Event) -> None:
        if event == Event.RESTORE:
            self._publish()
        elif event == Event.FINISH and not self.plc.dry_run:
            self.face = {} if self.placement.get("face") == self.face else self.face
            self._publish()

    def scan(self, dt: float) -> None:
        if self.action:
            super().scan(dt)
        if self.system != self.shown_system or self.rotation_deg != self.shown_deg:
            self._take_writes()
        if self.finding and self.finding["number"] != self.last_number:
            self.last_number = self.finding["number"]
            if "z" in self.finding:
                self.face = {"z": self.finding["z"]}
                self._publish()
        if self.set_x or self.set_y or self.set_z or self.set_c or self.set_u or self.set_v:
            self._take_set_work()
        if self.clear or self.set_found or self.mark or self.set_skew or self.request:
            self._take_commands()
        x, y = self.position_x - self.zero_x, self.position_y - self.zero_y
        self.at_x, self.at_y = x * self.cos + y * self.sin, y * self.cos - x * self.sin
        self.at_z, self.at_c = self.position_z - self.zero_z, self.position_c - self.zero_c
        if self.zero_c and self.wraps:
            self.at_c = round(self.at_c, 4) % 360

    def _take_writes(self) -> None:
        wanted_deg = self.rotation_deg if self.rotation_deg != self.shown_deg else None
        if not self.shown_system and wanted_deg == self.described_deg and self.systems:
            wanted_deg = None  # The description's value is only for a machine with nothing saved.
        if self.shown_system and self.system != self.shown_system:
            self._select(f"{self.name}.system", self.system)
        if wanted_deg is not None and wanted_deg != self._zero.rotation_deg:
            command = f"{self.name}.rotation_deg"
            self._change(command, lambda zero: zero.turned(wanted_deg), self._lacking("xy"))
        self._publish()

    def _select(self, command: str, number: int) -> bool:
        if refused := self.plc.running and number != self.shown_system:
            self.plc.refuse(command, "a job is running; pause it first")
        # The HMI writes this parameter, and so does a refusal or a line of MDI.
        setattr(self, "system", self.shown_system if refused else number)  # noqa: B010
        self._publish()
        return not refused

    def _take_set_work(self) -> None:
        pressed = self.set_x, self.set_y, self.set_z, self.set_c
        wanted = self.wanted_x, self.wanted_y, self.wanted_z, self.wanted_c
        if values := {k: v for k, v, on in zip(PLACED, wanted, pressed, strict=True) if on}:
            self._stand_at(f"axis.{next(iter(values))}.set_work", values)
        if self.set_u or self.set_v:
            self.plc.refuse(
                f"axis.{'u' if self.set_u else 'v'}.set_work",
                "U and V have no work zero; if the wire is upright, press kinematics.set_upright",
            )

    def _take_commands(self) -> None:
        for command, request in self.request.items():
            if self._select(command, request.get("system", self.system)) and request.get("set"):
                self._stand_at(command, request["set"])
        if self.clear and self._change(f"{self.name}.clear", lambda zero: Zero()):
            self.face, self.first_finding = {}, {}
        if self.set_skew:
            self._set_skew(f"{self.name}.set_skew")
        if self.set_found:
            self._set_found(f"{self.name}.set_found")
        if self.mark:
            if why := self._nothing_found("xy"):
                self.plc.refuse(f"{self.name}.mark", why)
            else:
                self.first_finding, self.plc.refusal = self.finding, ""
        self._publish()

    def _stand_at(self, command: str, values: dict[str, float]) -> None:
        stands = self.stands_x, self.stands_y, self.stands_z, self.stands_c
        place = dict(zip(PLACED, stands, strict=True))
        why = self._lacking("".join(values))
        if not self.plc.homed:
            why = "home the machine first"
        elif self.moving or self.plc.running:
            why = "the axes must stand still"
        if self._change(command, lambda zero: zero.standing_at(values, place), why):
            self.face = {} if "z" in values else self.face
            self._publish()

    def _set_found(self, command: str) -> None:
        values = {"x": self.value_x, "y": self.value_y, "z": self.value_z}
        why = self._nothing_found("xyz")
        if self._change(command, lambda zero: zero.found_at(values, self.finding), why):
            self.face = {} if "z" in self.finding else self.face

    def _set_skew(self, command: str) -> None:
        skew_deg, why = self.finding.get("deg", 0.0), self._nothing_found(("x", "y", "deg"))
        if not why and "deg" not in self.finding:
            try:
                if not self.first_finding:
                    raise SkewError(f"find a first point, press {self.name}.mark, find a second")
                skew_deg = skew_between(self.first_finding, self.finding)
            except SkewError as error:
                why = str(error)
        if not why and abs(skew_deg) > MAX_SKEW_DEG:
            why = (
                f"the skew would be {skew_deg:.3f} degrees, and over {MAX_SKEW_DEG:g} the points "
                f"are taken for a mistake; if it is right, write it to {self.name}.rotation_deg"
            )
        if self._change(command, lambda zero: zero.skewed(skew_deg), why):
            self.first_finding = {}

    def _nothing_found(self, keys: Iterable[str]) -> str:
        if not self.plc.homed:
            return "home the machine first"
        if self.found and any(key in self.finding for key in keys):
            return ""
        return "the last probe cycle found no such point; run one first"

    def _lacking(self, needed: str) -> str:
        missing = [letter for letter in needed if letter not in self.letters]
        return f"this machine has no work coordinate {missing[0].upper()}" if missing else ""

    @property
    def _zero(self) -> Zero:
        return Zero.of(self.systems, self.system)

    def _change(self, command: str, change: Callable[[Zero], Zero], objection: str = "") -> bool:
        """Changes the active system, or refuses the command."""
        if self.plc.in_job and self.system in self.placement.get("uses", ()):
            objection = f"the job under way lies in G{self.system}; finish or stop it first"
        if objection:
            self.plc.refuse(command, objection)
            return False
        self.plc.refusal = ""
        self.systems = self.systems | {str(self.system): change(self._zero).saved()}
        self.plc.note(self, f"{command}: G{self.system} is now {self._described()}")
        return True

    def _described(self) -> str:
        zero = self._zero
        parts = zip(PLACED, zero.frame, strict=False)
        places = " ".join(f"{k.upper()}{at:.4f}" for k, at in parts if k in zero.known)
        return f"{f'at {places}' if places else 'without a zero'}, turned {zero.rotation_deg:g} deg"

    def _publish(self) -> None:
        zero, frame = self._zero, Frame.of(self.systems, self.system)
        self.zero_x, self.zero_y, self.zero_z, self.zero_c, self.turn_deg = frame
        self.cos, self.sin = heading(frame.turn_deg).real, heading(frame.turn_deg).imag
        self.zeroed = "".join(letter.upper() for letter in PLACED if letter in zero.known)
        self.defined, self.marked = bool(zero.known), bool(self.first_finding)
        self.shown_system, self.shown_deg = self.system, zero.rotation_deg
        setattr(self, "rotation_deg", zero.rotation_deg)  # noqa: B010
        self.for_job = {"active": self.system, "systems": self.systems, "face": self.face}
