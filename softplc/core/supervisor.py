"""The block that runs last in every scan: it takes the operator's commands and changes state."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from softplc.core.alarms import Alarm, Latch, Notice
from softplc.core.block import Block
from softplc.core.declarations import (
    HOLD,
    Command,
    Diagnostic,
    Input,
    Output,
    Parameter,
    Permit,
    Pool,
    Variable,
)
from softplc.core.states import TRANSITIONS, Event, State

STATES = ", ".join(f"{state.value} {state.name.lower().replace('_', ' ')}" for state in State)


class Buttons(Block):
    """The operator's commands."""

    home = Command("Find the machine's reference position")
    start = Command("Start the loaded program, or resume it")
    pause = Command("Hold the job where it is")
    stop = Command("Give the job up")
    reset = Command("Clear the alarms whose cause has gone")
    dry_run = Parameter(False, doc="The next job only moves, fast, with its process off")


class Supervisor(Block):
    """The machine's state. Blocks reach it as `self.plc`."""

    home_pressed = Input(bool, source="cmd.home")
    start_pressed = Input(bool, source="cmd.start")
    pause_pressed = Input(bool, source="cmd.pause")
    stop_pressed = Input(bool, source="cmd.stop")
    reset_pressed = Input(bool, source="cmd.reset")
    dry_run_chosen = Input(bool, source="cmd.dry_run")
    may_home = Permit("home")
    may_start = Permit("start")
    referenced = Permit("homed")
    links_fresh = Permit("fresh")
    reported_progress = Pool("progress", max, 0.0, unit="%")

    state = Output(int, safe=HOLD, doc=STATES)
    scans = Output(int, safe=HOLD, doc="Scans since start-up")
    homed = Output(bool, doc="Every axis knows its position")
    running = Output(bool, doc="A job is running, and is not paused")
    in_job = Output(bool, doc="A job has started, and has neither finished nor been stopped")
    complete = Output(bool, doc="The last job ran to its end")
    fresh = Output(bool, doc="Every device's data is up to date")
    fault = Output(bool, doc="A fault or an emergency stop is latched")
    resetting = Output(bool, doc="A reset is under way")
    dry_run = Output(bool, doc="This job is a dry run")
    progress = Output(float, unit="%", doc="How much of the job is done")
    program = Output(str, doc="The loaded program's file name")
    message = Output(str, doc="Why the machine is paused or stopped")
    refusal = Output(str, doc="Why the last command was refused; empty if it was taken")

    overruns = Diagnostic(int, doc="Scans that were missed")
    late_us = Diagnostic(float, unit="us", doc="How late the last scan started")
    max_late_us = Diagnostic(float, unit="us", doc="The latest start so far")
    busy_us = Diagnostic(float, unit="us", doc="How long the last scan took")
    max_busy_us = Diagnostic(float, unit="us", doc="The longest scan so far")

    crashed = Alarm("A block failed", remedy="Reset; if it returns, tell the plugin's author")
    overrun = Alarm("The scan ran late", remedy="Find what is loading the computer, then reset")

    latched: Variable[list[str]] = Variable([])
    """Names of the active alarms, first to trip first."""
    request = Variable("")
    reset_ends = Variable(0)

    alarms: dict[str, Latch]
    notices: list[Notice]
    reset_scans: int
    settle_scans: int
    """An alarm that has not tripped for this long has lost its cause."""
    unmet: Callable[[str], list[str]]
    announce: Callable[[Event], None]

    def pause(self, reason: str) -> None:
        """Pauses the job at the end of this scan, and tells the operator why."""
        self.request, self.message = Event.PAUSE, reason

    def finish(self) -> None:
        """Ends the job as complete, at the end of this scan."""
        self.request = Event.FINISH

    def note(self, block: Block, text: str) -> None:
        """Logs a line. The writing happens outside the scan."""
        self.notify("note", block.name, text)

    def notify(self, kind: Any, source: str, text: str) -> None:
        self.notices.append(Notice(self.scans, kind, source, text))

    def refuse(self, command: str, reason: str) -> None:
        """Tells the operator why a command did nothing."""
        self.refusal = f"{command}: {reason}"
        self.notify("refused", command, reason)

    def scan(self, dt: float) -> None:
        if self.resetting and self.scans >= self.reset_ends:
            self._end_reset()
        if self.latched:
            self._trip()
        if self.request:
            self._fire(Event(self.request))
            self.request = ""
        if (
            self.stop_pressed
            or self.pause_pressed
            or self.reset_pressed
            or self.home_pressed
            or self.start_pressed
        ):
            self._obey()
        elif self.referenced != self.homed:
            self._fire(Event.HOMED if self.referenced else Event.UNHOMED)
        self.homed = self.referenced and self.state not in (State.IDLE, State.HOMING)
        self.fresh, self.progress = self.links_fresh, self.reported_progress
        self.scans += 1

    def _stopping_alarms(self) -> list[Latch]:
        alarms = (self.alarms[name] for name in self.latched)
        return [alarm for alarm in alarms if alarm.declared.severity != "warning"]

    def _trip(self) -> None:
        if alarms := self._stopping_alarms():
            emergency = any(alarm.declared.severity == "emergency" for alarm in alarms)
            self.message = alarms[0].text
            self._fire(Event.EMERGENCY_STOP if emergency else Event.FAULT)

    def _obey(self) -> None:
        """Takes the safest of the commands given in this scan."""
        self.refusal = ""
        if self.stop_pressed:
            self._fire(Event.STOP)
        elif self.pause_pressed:
            if self._command("pause", Event.STOP if self.state == State.HOMING else Event.PAUSE):
                self.message = "Paused by the operator"
        elif self.reset_pressed:
            self._begin_reset()
        elif self.home_pressed:
            self._command("home", Event.HOME, self.may_home)
        elif not self.program:
            self.refuse("start", "no program is loaded")
        else:
            self._command("start", Event.RESUME if self.in_job else Event.START, self.may_start)

    def _command(self, name: str, event: Event, permitted: bool = True) -> bool:
        state = State(self.state)
        if event not in TRANSITIONS[state]:
            if self.fault:
                self.refuse(name, f"reset this first: {self.message}")
            elif state == State.IDLE and event == Event.START:
                self.refuse(name, "home the machine first")
            else:
                self.refuse(name, f"the machine is {state.name.lower()}")
        elif not permitted:
            self.refuse(name, "; ".join(self.unmet(name)))
        else:
            self._fire(event)
        return not self.refusal

    def _begin_reset(self) -> None:
        if self.latched and not self.resetting:
            self.resetting = True
            self.reset_ends = self.scans + self.reset_scans + self.settle_scans

    def _end_reset(self) -> None:
        self.resetting = False
        for name in list(self.latched):
            if self.alarms[name].seen < self.scans - self.settle_scans:
                self.alarms[name].release()
        if remaining := self._stopping_alarms():
            self.refuse("reset", f"the cause is still there: {remaining[0].text}")
        elif not self.referenced:
            self._fire(Event.RECOVER_UNHOMED)
        else:
            self._fire(Event.RECOVER_JOB if self.in_job else Event.RECOVER_HOMED)

    def _fire(self, event: Event) -> None:
        state = TRANSITIONS[State(self.state)].get(event)
        if state is None:
            return
        self.state = state.value
        self.running = state == State.RUNNING
        self.fault = state in (State.FAULT, State.EMERGENCY_STOP)
        if event == Event.START:
            self.in_job, self.complete, self.dry_run = True, False, self.dry_run_chosen
        elif event in (Event.FINISH, Event.STOP, Event.RECOVER_UNHOMED):
            self.in_job, self.complete = False, event == Event.FINISH
        if event == Event.RECOVER_JOB:
            self.message = "The fault is cleared; press start to resume"
        elif not self.fault and event != Event.PAUSE:
            self.message = ""
        self.notify("state", event.value, state.name.lower())
        self.announce(event)
