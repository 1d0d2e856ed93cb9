"""When the wire must be threaded or taken off, and the way back into the cut after losing it."""

from __future__ import annotations

from enum import StrEnum, auto
from typing import Any, ClassVar

import numpy as np

from softplc import (
    HOLD,
    MAY_HOME,
    MAY_START,
    Command,
    Debounced,
    Event,
    Input,
    Interlock,
    Machine,
    Output,
    Program,
    State,
    Variable,
)

from ..discharge import DISCHARGE
from ..motion import FEED, IN_STEP, JOG, RECALL, TETHERED, Kind, Operation, Toolpath

_IN_HAND = "The wire is being threaded or taken off"
_CALL_OFF = "Let that finish, or press the other of wire.thread and wire.cut to call it off"


class Task(StrEnum):
    """What is being done to the wire. A task ends when the wire's switch shows it done."""

    NONE = ""
    THREAD = auto()
    CUT = auto()
    """For the key, or for the program."""
    CLEAR = auto()
    """The job cannot travel until the wire is off."""


class Need(StrEnum):
    """What the job wants of the wire at the place that it has reached."""

    EITHER = auto()
    """It has not cut yet, or the operator has said that the way is clear."""
    ON = auto()
    OFF = auto()


class Threading(Operation):
    """Without a wire, the path is recalled to the start hole. It retraces the kerf once threaded.

    This class sets the `task`, for the keys and for the job. Subclasses carry it out.
    """

    role_name = "wire"
    actions = ("thread", "unthread")
    opposites: ClassVar[dict[str, str]] = {"thread": "unthread", "unthread": "thread"}
    companions: ClassVar[dict[str, str]] = {
        "wire_dry_run": "wire_edm.wire_dry_run",
        "last_break": "wire_edm.last_wire_break",
        "wire_watch": "wire_edm.wire_watch",
        "stall": "wire_edm.wire_stall_guard",
    }

    wire_ok = Input(bool, safety=True, doc="The wire is threaded and whole")
    fresh = Input(bool, source="{link}.fresh", default=True)
    cutting = Input(bool, source="path.cutting", delayed=True)
    retracing = Input(bool, source="path.retracing", delayed=True)
    approaching = Input(bool, source="path.approaching", delayed=True)
    at_entry = Input(bool, source="path.at_entry", delayed=True)
    speed_mm_s = Input(float, unit="mm/s", source="path.speed_mm_s", delayed=True)
    probing = Input(bool, source="probe.active", default=False, delayed=True)
    moving = Input(bool, source="planner.moving", default=False, delayed=True)
    needs_tool_off = Input(bool, source="planner.needs_tool_off", default=False, delayed=True)
    in_kerf = Input(bool, source="planner.in_kerf", default=False, delayed=True)
    partial = Input(bool, source="job.partial", default=False, delayed=True)
    placed = Input(bool, source="kinematics.placed", default=False, delayed=True)
    doubted = Input(bool, source="wire_watch.doubted", default=False, delayed=True)
    stop_pressed = Input(bool, source="cmd.stop", doc="The stop command was given")
    on_path = IN_STEP.previous()

    thread = Command("Thread the wire, between jobs or in a pause")
    cut = Command("Cut the wire or take it off, between jobs or in a pause")

    thread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be threaded")
    unthread_lamp = Output(bool, io=True, live=True, doc="Asks for the wire to be taken off")
    recall = Output(bool, safe=HOLD, pool=RECALL, doc="Going back to the start hole to thread")
    tethered = Output(
        bool, safe=True, pool=TETHERED, doc="The wire is threaded, or was when last heard of"
    )
    breaks = Output(int, safe=HOLD, retain=True, doc="Wire breaks so far")
    kept_off = Output(bool, safe=HOLD, retain=True, doc="The wire stays off until it is asked for")
    whole = Interlock("There is no wire", guards=[DISCHARGE], remedy="Thread the wire")
    switch_closed = Interlock("The wire's switch has opened", guards=[DISCHARGE], remedy="Wait")
    settled = Interlock(
        _IN_HAND,
        guards=[FEED, MAY_HOME, MAY_START],
        remedy=_CALL_OFF,
    )
    may_jog = Interlock(
        _IN_HAND,
        guards=[JOG],
        remedy=_CALL_OFF,
    )
    may_home = Interlock(
        "Homing would drag the wire through the job; press wire.cut",
        guards=[MAY_HOME],
        remedy="Take the wire off",
    )
    may_return = Interlock(
        "The way to the start hole would drag the wire through the job",
        guards=[MAY_START],
        remedy="Take the wire off",
    )

    switch = Debounced("wire_ok")

    heard = Variable(False)
    """The switch has been read at least once."""
    task: Variable[Any] = Variable(Task.NONE.value)
    need: Variable[Any] = Variable(Need.EITHER.value)
    at_work = Variable(False)
    """To lose the wire now is a break."""

    opens_with_rapid: bool

    def setup(self, machine: Machine) -> None:
        self.opens_with_rapid = False

    def load(self, program: Program) -> None:
        path = Toolpath.of(program)
        opening = int(np.argmax(np.append(path.kinds != Kind.RAPID, True)))
        self.opens_with_rapid = bool((path.poses[: opening + 1, :2] != path.poses[0, :2]).any())

    @property
    def asked_for(self) -> str:
        return str(self.action["name"]) if self.action and self.busy else ""

    @property
    def needed(self) -> bool:
        """This is the place to thread, and the job cannot go on without it."""
        if self.plc.dry_run or not self.on_path:
            return False
        if self.retracing:
            return self.recall and self.at_entry
        return self.probing or self.asked_for == "thread"

    @property
    def standing(self) -> bool:
        """The axes are at rest, or wait for the wire, so it is safe to work on it."""
        return not (self.speed_mm_s or (self.moving and not self.plc.running))

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "taken_off" in values:
            values["need"] = (Need.OFF if values.pop("taken_off") else Need.ON).value
        values.pop("away", None)

    def changed(self, event: Event) -> None:
        plc, self.at_work = self.plc, False
        self.heard = self.heard and event != Event.RESTORE
        if plc.fault or event in (Event.STOP, Event.RESTORE):
            self.task = Task.NONE.value
        if event == Event.STOP or (event == Event.FINISH and plc.dry_run):
            self.kept_off = not self.whole
        if event == Event.START or not plc.in_job:
            self.recall, self.need = False, Need.EITHER.value
        # The planner sees to the wire on the way to a job that begins elsewhere.
        from_here = event == Event.START and not (plc.job_owner or self.partial or self.placed)
        if from_here and self.opens_with_rapid and self.in_kerf:
            self.need = Need.OFF.value

    def scan(self, dt: float) -> None:
        if self.fresh and not self.heard:
            self.switch.value, self.heard = self.wire_ok, True
        plc, self.whole = self.plc, self.switch.value
        self.switch_closed = self.wire_ok or not self.whole
        if self.thread or self.cut:
            self._take_key(Task.CUT if self.cut else Task.THREAD)
        if self.action:
            super().scan(dt)
            if self.served == self.ticket and self.action["name"] == "unthread":
                self.need = (Need.EITHER if self.whole else Need.OFF).value
            elif self.served == self.ticket:
                self.need = Need.ON.value
        if self.fresh:
            self.tethered = self.whole
            if plc.in_job:
                self._serve_job()
            if self.task and (self.stop_pressed or self.whole == (self.task == Task.THREAD)):
                self.task = Task.NONE.value
            if self.kept_off and self.whole and not self.task:
                self.kept_off = False
        # A move that is under way goes on, and the task waits for its end.
        self.may_jog = not (self.task and self.standing)
        self.settled = not self.task
        self.may_return = self.task != Task.CLEAR
        self.may_home = not (self.whole and plc.in_job) or plc.dry_run
        self.unthread_lamp = self.doubted or not (self.may_home or plc.homed)

    def _take_key(self, task: Task) -> None:
        plc, key = self.plc, f"{self.name}.{task}"
        if plc.fault:
            plc.refuse(key, f"reset this first: {plc.message}")
        elif plc.running:
            plc.refuse(key, "a job is running; pause it first")
        elif plc.state == State.HOMING:
            plc.refuse(key, "the machine is homing")
        elif self.thread and self.cut:
            plc.refuse(key, "thread and cut were pressed together; press one")
        else:
            self.task, self.kept_off = task.value, self.kept_off or task == Task.CUT
            plc.refusal = ""

    def _serve_job(self) -> None:
        if not self.plc.dry_run:
            self._watch_for_break()
        if not self.plc.running:
            return
        if not self.whole:
            if self.needed:
                self.task = Task.THREAD.value
        elif self.needs_tool_off or (self.need == Need.OFF and not self.action):
            # The second is a wire that was threaded in a pause, where the program has it off.
            self.task, self.at_work = Task.CLEAR.value, False

    def _watch_for_break(self) -> None:
        if self.cutting or self.probing or self.approaching:
            self.need = Need.ON.value
        in_the_cut = self.cutting or (self.retracing and self.need == Need.ON)
        if self.at_work and not self.whole:
            self.breaks += 1
            self._broke()
        self.at_work = (
            self.whole and self.plc.running and (in_the_cut or self.probing) and not self.task
        )
        self.recall = (
            not self.whole and (in_the_cut or self.recall) and self.asked_for != "unthread"
        )

    def _broke(self) -> None:
        raise NotImplementedError
