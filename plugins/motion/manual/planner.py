"""The one place that decides how the tool moves in and out of the work."""

from __future__ import annotations

from collections.abc import Callable
from math import dist, inf
from typing import Any

from softplc import (
    HOLD,
    HOMED,
    MAY_HOME,
    MAY_START,
    Event,
    Input,
    Interlock,
    Machine,
    Output,
    State,
    Variable,
)

from ..axis.axis import NEAR_PATH
from ..pools import (
    IN_STEP,
    MOVE_REQUEST,
    NO_HEIGHT_MM,
    PATH_GUARDED,
    RELOCATE,
    UNLIMITED_MM_S,
)
from .keys import Keys
from .rules import SAME_MM, SHORT_WAY_MM, RefusedError, ToolOffError
from .states import FOLLOWS, Doing
from .surroundings import KERF_STEP_MM
from .track import IN_TRACK_MM, Place, direction

MAX_STEPS = 100
"""Steps that may wait their turn."""
SETTLE_S = 0.05
"""The slides ring after a move, and the job waits for that to end."""
_BY_HAND = (Doing.JOG, Doing.MOVE)
_HOMING = (Doing.LIFT, Doing.SEARCH, Doing.PARK)
_TO_PATH = (Doing.LEAVE_PATH, Doing.AWAIT_TOOL_OFF, Doing.RETURN)


def _pressed(command: str) -> Input[bool]:
    return Input(bool, source=f"cmd.{command}", doc=f"The {command} command was given")


class Planner(Keys):
    """Makes every move that is not a cut, or refuses it with the reason.

    `rules.py` finds the way, `states.py` lists what the planner can be doing, and `_STEPS` gives
    the method that runs in each state.
    """

    role_name = "planner"

    requests = MOVE_REQUEST.previous()
    relocate = RELOCATE
    path_guarded = PATH_GUARDED
    in_step = IN_STEP.previous()
    stop_pressed, pause_pressed, reset_pressed = map(_pressed, ("stop", "pause", "reset"))

    state = Output(str, safe=Doing.REST.value, doc=f"One of: {', '.join(Doing)}")
    moving = Output(bool, doc="A move of the planner is under way")
    by_hand = Output(bool, doc="That move is one that the operator or a block asked for")
    arrived = Output(bool, safe=HOLD, doc="The last move that was asked for reached its end")
    needs_tool_off = Output(bool, doc="The way to the path is barred until the wire is off")
    collided = Output(bool, doc="A contact has stopped the axes in this scan")
    wary = Output(bool, doc="This move of a dry run may meet metal")
    at_rest = Interlock(
        "The axes are moving", guards=[MAY_HOME, MAY_START], remedy="Wait, or press stop"
    )
    on_path = Interlock(
        "The tool is on its way to the path", guards=[IN_STEP], remedy="Wait, or cut the wire"
    )
    parked = Interlock("Homing is not finished", guards=[HOMED], remedy="Wait")
    wire_free = Interlock(
        "The wire is in a kerf or touches the work; cut it first (wire.cut)",
        guards=[MAY_HOME],
        remedy="Cut the wire",
    )
    lift_free = Interlock(
        "Z would go down into the cavity to find its switch; jog up and clear of the work first",
        guards=[MAY_HOME],
        remedy="Jog the electrode clear of the work",
    )

    jogging: Variable[dict[str, float]] = Variable({})
    """The speed of each axis whose key drives the present jog."""
    spent_keys: Variable[dict[str, float]] = Variable({})
    """Jog keys that must be let go before they act again."""
    steps: Variable[list[dict[str, Any]]] = Variable([])
    command = Variable("")
    """The one that the present move obeys."""
    led_away = Variable(False)
    """The wire left the path by hand, and has been threaded ever since."""
    left_touching = Variable(False)
    was_tethered = Variable(False)
    was_at: Variable[Place] = Variable([])
    settling = Variable(0)
    """Scans until the axes have heard of a change, and have answered."""

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        # A recording made without this block may begin in the middle of a cut.
        self.on_path = True

    def changed(self, event: Event) -> None:
        plc = self.plc
        if event == Event.RESTORE:
            self.speed, self.came = 0.0, []
            self._enter(Doing.REST)
        if event == Event.EMERGENCY_STOP and not self.contact:
            self.came = []  # The slides may now be pushed by hand.
        if event == Event.START:
            self.sampled_mm, self.led_away = -1.0, False
        if event in (Event.START, Event.RESUME):
            if self.state in _BY_HAND:
                self._break_off("a job has started")
        else:
            self._break_off(f"the machine is now {State(plc.state).name.lower().replace('_', ' ')}")
        if event == Event.START or not plc.in_job:
            self.off_path = self.needs_tool_off = False
        if event == Event.HOME:
            self._begin_homing()
        elif event != Event.RESTORE and not plc.running:
            self._survey()
        self.wary, self.was_at = False, []

    def scan(self, dt: float) -> None:
        plc = self.plc
        if self.metal_seen or self.zero_set or self.contact:
            self.metal_known = True
        if (self.tethered != self.was_tethered or self.in_kerf > self.tethered) and plc.fresh:
            self._note_threading()
        if self.work_removed:
            self._remove_work()
        if self.cutting:
            onward = self.tethered and abs(self.furthest_mm - self.sampled_mm) >= KERF_STEP_MM
            if onward and self.in_step and not self.off_path:
                self._extend_kerf()
        elif self.sampled_mm >= 0 and self.furthest_mm > self.sampled_mm + IN_TRACK_MM:
            self.sampled_mm = -1.0  # The path has gone on without cutting.
        if self.cutting and plc.running and self.in_step:
            self.in_cavity, self.came, self.was_at = self.plunges, [], []
        elif self.moving or plc.running or self.path_guarded or self.orders or self.collided:
            self._watch()
        elif self.way_out != self.surveyed_way:
            self._survey()
        asked = self.reported or self.requests or self.relocate or self.spent_keys
        if asked or self.moving or (self.off_path and plc.running):
            self._work(dt)
        else:
            self.at_rest = self.on_path = self.parked = self.lift_free = True
        self.touching = self.contact
        self.wire_free = not (self.in_kerf or (self.contact and self.tethered))

    def _work(self, dt: float) -> None:
        reports = self._reports()
        self._take_keys(reports)
        if self.collided:
            return
        if self.relocate and self.plc.in_job and self.state in (Doing.REST, *_TO_PATH):
            self.led_away = False
            self._leave_path()
        _STEPS[Doing(self.state)](self, reports, dt)
        self._publish()
        above_edge = self.lift is not None and reports[self.lift].get("on_switch")
        searches = self.lift is not None and ("lost" in reports[self.lift] or self.plc.maintenance)
        self.lift_free = not (self.in_cavity and searches and above_edge)

    def _enter(self, doing: Doing) -> None:
        assert doing in FOLLOWS[Doing(self.state)], f"{doing} cannot follow {self.state}"
        self.state = doing.value
        if doing == Doing.REST:
            self.legs, self.orders, self.speed = [], {}, 0.0
        if doing not in _HOMING:
            self.parked = True
        self._publish()

    def _publish(self) -> None:
        self.moving = self.state != Doing.REST or bool(self.steps)
        self.by_hand = self.state in _BY_HAND or bool(self.steps)
        self.at_rest = not self.moving
        self.on_path = not (self.moving or self.off_path)
        self.parked = self.parked or self.state not in _HOMING

    def _note_threading(self) -> None:
        self.was_tethered = self.tethered
        if not self.tethered:
            self.in_kerf = self.led_away = self.needs_tool_off = False
        elif self.legs:
            # The way was planned for a tool that could touch nothing.
            self._break_off("the wire was threaded")
        self._survey()

    def _remove_work(self) -> None:
        if self.plc.in_job:
            self.plc.refuse(f"{self.name}.work_removed", "a job is under way; stop it first")
        else:
            self._forget()

    # Contact

    def _watch(self) -> None:
        """Follows the way that the tool moves, and stops it if a contact bars that way."""
        here, self.collided = self._here(), False
        heading = direction(self.was_at, here) if self.was_at else []
        self.was_at = here
        if self.plc.dry_run and self.plc.running and heading:
            self.wary = self._may_touch(here, heading)
        if not self.touching and heading:
            self.came = heading
        if self.contact and self._is_barred(here, heading):
            self._break_off("the tool touched the work")
            self._enter(Doing.REST)
            self.collided, self.orders = True, {"halt": True}
            self.off_path, self.on_path = self.plc.in_job, False
        elif "halt" in self.orders:
            self.orders = {}

    def _is_barred(self, here: Place, heading: Place) -> bool:
        if self.legs:
            end, outward, _ = self.legs[0]
            heading = direction(here, end)
            return bool(heading) and not (self._is_free(heading, outward) or self._at_front(here))
        if self.state == Doing.SEARCH:
            return bool(heading) and not self._is_free(heading, outward=False)
        return self.path_guarded and self.in_step and bool(heading) and not self._rises(heading)

    def _at_front(self, here: Place) -> bool:
        """A cut that was paused in a short is still in that short when the tool comes back."""
        if not (self.state in _TO_PATH and self.cutting and self.legs):
            return False
        return dist(here, self.legs[-1][0]) <= (
            IN_TRACK_MM if self.left_touching else NEAR_PATH / 2
        )

    # Moves by hand

    def _take_keys(self, reports: list[dict[str, Any]]) -> None:
        held = {a.name: r["jog"] for a, r in zip(self.axes, reports, strict=True) if "jog" in r}
        self.spent_keys = {k: v for k, v in self.spent_keys.items() if held.get(k, 0) * v > 0}
        halting = self.stop_pressed or self.pause_pressed or self.reset_pressed
        if halting and self.by_hand:
            self._break_off("")
        for request in (
            *(r for report in reports for r in report.get("asks", ())),
            *self.requests.values(),
        ):
            if halting:
                self._refuse(request["command"], "stop, pause or reset was pressed with it")
            elif self.collided:
                self._refuse(request["command"], "the tool has touched the work")
            else:
                self._take(request)
        keys = {name: speed for name, speed in held.items() if name not in self.spent_keys}
        if self.state == Doing.JOG:
            if keys != self.jogging or not self.may_jog:
                self._enter(Doing.BRAKE)
        elif keys and self.state != Doing.BRAKE and not any("coasts" in r for r in reports):
            self._begin_jog(keys)
        if halting:
            self.spent_keys = held

    def _take(self, request: dict[str, Any]) -> None:
        stepping = self.state == Doing.MOVE and self.command.endswith(("step_plus", "step_minus"))
        if "by" in request and (stepping or self.steps):
            if len(self.steps) < MAX_STEPS:
                self.steps = [*self.steps, request]
            else:
                self.plc.refuse(request["command"], f"{MAX_STEPS} steps are waiting already")
        elif self._try(request["command"], lambda: self._plan(request), bool(self.steps)):
            self._enter(Doing.MOVE)

    def _begin_jog(self, keys: dict[str, float]) -> None:
        name, speed = next(iter(keys.items()))
        command = f"{name}.jog_{'plus' if speed > 0 else 'minus'}"
        if self._try(command, lambda: self._plan_jog(keys), bool(self.steps)):
            self.jogging = keys
            self._enter(Doing.JOG)
        else:
            self.spent_keys = self.spent_keys | keys

    def _try(self, command: str, plan: Callable[[], None], busy: bool) -> bool:
        if busy or self.state != Doing.REST or any("coasts" in r for r in self._reports()):
            try:
                self._check_state(homed=False)
                raise RefusedError("the axes are moving; wait, or press stop")
            except RefusedError as error:
                self.plc.refuse(command, str(error))
                return False
        try:
            plan()
        except RefusedError as error:
            self.legs = []
            self._refuse(command, str(error))
            return False
        self.command, self.arrived, self.plc.refusal = command, False, ""
        if self.plc.in_job and self.legs:
            self.led_away = self.tethered and (self.led_away or not self.off_path)
            self.left_touching = self.left_touching if self.off_path else self.contact
            self.off_path = True
        return True

    def _refuse(self, command: str, reason: str) -> None:
        self.arrived = False
        self.plc.refuse(command, reason)

    def _break_off(self, reason: str) -> None:
        """Ends whatever is under way. A move by hand is told why, unless the operator ended it."""
        if self.by_hand and reason:
            self.plc.refuse(self.command, f"the move was ended because {reason}")
        reports = zip(self.axes, self._reports(), strict=True)
        self.spent_keys = {axis.name: report["jog"] for axis, report in reports if "jog" in report}
        self.steps = []
        self._enter(Doing.BRAKE if self.speed else Doing.REST)

    def _rest(self, reports: list[dict[str, Any]], dt: float) -> None:
        touches = self.contact and not self.touching
        if self.plc.running and (self.off_path or any("astray" in report for report in reports)):
            self._leave_path()
        elif touches and not self.plc.in_job and any("coasts" in report for report in reports):
            self.orders = {"halt": True}  # After a stop, an axis would brake into the work.
        elif self.steps:
            step, *self.steps = self.steps
            if self._try(step["command"], lambda: self._plan(step), busy=False):
                self._enter(Doing.MOVE)

    def _move(self, reports: list[dict[str, Any]], dt: float) -> None:
        if not self.may_jog and self.state == Doing.MOVE:
            self._break_off("; ".join(self.plc.unmet("jog")))
        if any("dropped" in report for report in reports) and self.speed:
            self.speed = 0.0
            self._break_off("a drive has stopped answering")
        elif self.state == Doing.MOVE and not self.orders and not self.legs:
            self.orders = {"at": {}}  # Whoever asked sees `moving`, though there is no way to go.
        elif self._advance(self._here(), dt, braking=self.state == Doing.BRAKE):
            self.arrived = self.state == Doing.MOVE
            self._enter(Doing.REST)
            self._survey()

    # The way to the path

    def _leave_path(self) -> None:
        self.off_path, self.settling = True, 2
        self.legs, self.speed, self.orders = [], 0.0, {"at": {}}
        self._enter(Doing.LEAVE_PATH)

    def _plan_return(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.settling -= 1
        if self.settling >= 0 or any("dropped" in r or "coasts" in r for r in reports):
            return
        seen = self._survey()
        goal = [report.get("demand", at) for at, report in zip(seen.here, reports, strict=True)]
        way = dist(seen.here, goal)
        speed = min(a.rejoin_speed for a in self.axes) if way <= SHORT_WAY_MM else self.speed_mm_s
        try:
            route = seen.to_path(goal, in_the_open=self.led_away or self.plc.dry_run)
            self._set_out(route if way > SAME_MM / 5 else [], speed, wary=True)
            if any(reports[index].get("barred") for index in self.led) and way > NEAR_PATH:
                raise ToolOffError
            if not self._at_front(seen.here):
                self._check_contact()
        except ToolOffError:
            self.legs, self.needs_tool_off = [], True
            self._enter(Doing.AWAIT_TOOL_OFF)
        except RefusedError as error:
            self.legs, self.settling = [], 2
            self.plc.pause(f"The way to the path is barred: {error}")
        else:
            self.needs_tool_off = False
            self._enter(Doing.RETURN)

    def _await_tool_off(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.plc.wait_for("The wire must be off for the way to the path (wire.cut)", dt)
        if not self.tethered:
            self._leave_path()

    def _return(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.plc.wait_for(IN_STEP, dt, within_s=inf)
        here = self._here()
        if any("dropped" in report for report in reports):
            self._leave_path()
        elif not self._advance(here, dt, braking=False):
            self.settling = round(SETTLE_S / dt)
        elif self.settling > 0:
            self.settling -= 1
        else:
            self.off_path = self.led_away = self.left_touching = False
            self._enter(Doing.REST)
            self._survey()

    # Homing

    def _begin_homing(self) -> None:
        plc, reports = self.plc, self._reports()
        lost = ["lost" in report or plc.maintenance for report in reports]
        route = []
        if self.lift is not None:
            seen, axis = self._survey(), self.axes[self.lift]
            height = max(self.safe_height, axis.park, axis.home_position if plc.in_job else -inf)
            unknown = "lost" in reports[self.lift]
            if any(lost) and not (self.tethered and self.metal_known):
                route = seen.lifted(-inf if unknown else min(height, axis.travel[1]))
        self._set_out(route, self.speed_mm_s, wary=True)
        self.off_path, self.led_away = plc.in_job, False
        self._enter(Doing.LIFT)
        # A first homing leaves nothing to be parked, so it ends with the last axis.
        self.parked = all(lost) and self.safe_height == NO_HEIGHT_MM

    def _lift(self, reports: list[dict[str, Any]], dt: float) -> None:
        if self._advance(self._here(), dt, braking=False) and self.may_move:
            self.settling = 1
            self._enter(Doing.SEARCH)
            self._search(reports, dt)

    def _search(self, reports: list[dict[str, Any]], dt: float) -> None:
        wary = self.metal_known and (self.tethered or self.plunges)
        self.orders = {
            "search": self.contact_speed_mm_s if wary else UNLIMITED_MM_S,
            "safe_height": self.safe_height,
        }
        self.settling -= 1
        if self.settling < 0 and not any("unhomed" in report for report in reports):
            self._plan_parking()

    def _plan_parking(self) -> None:
        """Axes stay where they are if the way to their park might lead into the work."""
        seen, goal = self._survey(), {index: axis.park for index, axis in enumerate(self.axes)}
        if self.lift is not None and goal[self.lift] <= self.work_top_mm:
            goal[self.lift] = max(seen.here[self.lift], self.safe_height)
        stays = self.plc.in_job or (self.tethered and self.metal_known)
        self._set_out([] if stays else seen.through([goal]), self.speed_mm_s, wary=True)
        self.orders = {}
        self._enter(Doing.PARK)


_STEPS: dict[Doing, Callable[[Planner, list[dict[str, Any]], float], None]] = {
    Doing.REST: Planner._rest,
    Doing.JOG: Planner._move,
    Doing.MOVE: Planner._move,
    Doing.BRAKE: Planner._move,
    Doing.LEAVE_PATH: Planner._plan_return,
    Doing.AWAIT_TOOL_OFF: Planner._await_tool_off,
    Doing.RETURN: Planner._return,
    Doing.LIFT: Planner._lift,
    Doing.SEARCH: Planner._search,
    Doing.PARK: Planner._move,
}
