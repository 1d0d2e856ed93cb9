"""The one place that decides how the tool moves in and out of the work."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from softplc import (
    MAY_HOME,
    Event,
    Interlock,
    Machine,
    Output,
    State,
    Variable,
)

from ..pools import (
    IN_STEP,
    PATH_GUARDED,
    RELOCATE,
)
from .homing_order import HomingOrder
from .states import BY_HAND, TO_PATH, Doing
from .surroundings import KERF_STEP_MM
from .track import IN_TRACK_MM, Place, direction


class Planner(HomingOrder):
    """Makes every move that is not a cut, or refuses it with the reason.

    `rules.py` finds the way, `states.py` lists what the planner can be doing, and `_STEPS` gives
    the method that runs in each state.
    """

    role_name = "planner"
    relocate = RELOCATE
    path_guarded = PATH_GUARDED
    in_step = IN_STEP.previous()
    wary = Output(bool, doc="This move of a dry run may meet metal")
    halted = Output(bool, doc="The axes stand until a suspected contact is confirmed, or has gone")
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
    was_tethered = Variable(False)
    was_at: Variable[Place] = Variable([])

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        # A recording made without this block may begin in the middle of a cut.
        self.on_path = self.parked = True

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
            if self.state in BY_HAND:
                self._break_off("a job has started")
        elif plc.fault:
            self._break_off(f"the machine has stopped: {plc.message}")
        else:
            self._break_off(f"the machine is now {State(plc.state).name.lower()}")
        if event == Event.START or not plc.in_job:
            self.off_path = self.needs_tool_off = False
        if event == Event.HOME:
            self._begin_homing()
        elif event != Event.RESTORE and not plc.running:
            self._survey()
        self.wary, self.was_at = False, []
        self.halted = self.straight_back = False

    def scan(self, dt: float) -> None:
        plc = self.plc
        if self.metal_seen or self.contact:
            self.metal_known = self.met_metal = True
        elif self.zero_set:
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
        if self.halted:
            self._await_contact()
        elif self.cutting and plc.running and self.in_step:
            self.in_cavity, self.came, self.was_at = self.plunges, [], []
        elif self.moving or plc.running or self.path_guarded or self.orders or self.collided:
            self._watch()
        elif self.way_out != self.surveyed_way:
            self._survey()
        asked = self.reported or self.requests or self.relocate or self.spent_keys
        if asked or self.moving or (self.off_path and plc.running):
            self._work(dt)
        else:
            self.at_rest = self.on_path = self.lift_free = True
        self.touching = self.contact
        self.wire_free = not (self.in_kerf or (self.contact and self.tethered))

    def _work(self, dt: float) -> None:
        reports = self._reports()
        self._take_keys(reports)
        if self.collided or self.halted:
            self.orders = {"halt": True}  # A key may have ended the move, but not the contact.
            return
        if self.relocate and self.plc.in_job and self.state in (Doing.REST, *TO_PATH):
            self.led_away = False
            self._leave_path()
        _STEPS[Doing(self.state)](self, reports, dt)
        self._publish()
        above_edge = self.lift is not None and reports[self.lift].get("on_switch")
        searches = self.lift is not None and ("lost" in reports[self.lift] or self.plc.maintenance)
        self.lift_free = not (self.in_cavity and searches and above_edge)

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

    def _watch(self) -> None:
        """Follows the way that the tool moves, and stops it if a contact bars that way."""
        here, self.collided = self._here(), False
        heading = direction(self.was_at, here) if self.was_at else []
        searching = self.state == Doing.SEARCH and heading
        if searching and self.lift is not None and "lost" in self._reports()[self.lift]:
            self.risen_mm += here[self.lift] - self.was_at[self.lift]
        self.was_at = here
        if self.plc.dry_run and self.plc.running and heading:
            self.wary = self._may_touch(heading)
        if not self.touching and heading:
            self.came = heading
        if (self.contact or self.suspected) and self._is_barred(here, heading):
            self.halted, self.speed, self.orders = True, 0.0, {"halt": True}
            self._await_contact()
        elif "halt" in self.orders:
            self.orders = {}

    def _await_contact(self) -> None:
        if self.contact:
            self._break_off("the tool touched the work")
            self._enter(Doing.REST)
            self.halted, self.collided, self.orders = False, True, {"halt": True}
            self.off_path, self.on_path = self.plc.in_job, False
        elif not self.suspected:
            self.halted, self.orders = False, {}
            if self.plc.running and self.state == Doing.REST:
                self.straight_back = True
                self._leave_path()
        # The halt takes the commands back a little, which is no move of the tool.
        self.was_at = []

    def _is_barred(self, here: Place, heading: Place) -> bool:
        if self.legs:
            end, outward, _ = self.legs[0]
            heading = direction(here, end)
            return bool(heading) and not (self._is_free(heading, outward) or self._at_front(here))
        if self.state == Doing.SEARCH:
            return bool(heading) and not self._is_free(heading, outward=False)
        return self.path_guarded and self.in_step and bool(heading) and not self._rises(heading)

    def _rest(self, reports: list[dict[str, Any]], dt: float) -> None:
        touches = (self.contact or self.suspected) and not self.touching
        unled = self.off_path or not self.plc.in_job
        if self.plc.running and (self.off_path or any("astray" in report for report in reports)):
            self._leave_path()
        elif touches and unled and any("coasts" in report for report in reports):
            self.orders = {"halt": True}  # After a stop, an axis would brake into the work.
        elif self.steps:
            step, *self.steps = self.steps
            if self._try(step["command"], lambda: self._plan(step), busy=False):
                self._enter(Doing.MOVE)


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
