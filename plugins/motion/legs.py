"""From one leg of the path to the next, or to the leg at which a job begins."""

from __future__ import annotations

from typing import Any

from softplc import (
    HOLD,
    PROGRESS,
    Input,
    Output,
    Setting,
    Variable,
)

from .course import OWN_ACTIONS
from .cursor import Cursor
from .phases import TAGS, TRANSITIONS, Phase, Trigger
from .planning import ACTION, FED, RAPID
from .pools import TURNING


class Legs(Cursor):
    """Keeps the leg in hand, its phase, and how far back the tool may go from it."""

    single_block = Input(bool, source="cmd.single_block", doc="Pause after each program block")
    optional_stop = Input(bool, source="cmd.optional_stop", doc="Pause at an optional stop")
    reentry_mm = Setting(
        float, 0.1, unit="mm", low=0, high=10, doc="A retrace ends this far short of the front"
    )

    furthest_mm = Output(float, unit="mm", safe=HOLD, doc="How far the path is done")
    length_mm = Output(float, unit="mm", safe=HOLD, doc="Length of the whole path")
    progress = Output(float, unit="%", safe=HOLD, pool=PROGRESS, doc="Share of the path done")
    cutting = Output(bool, doc="The job stands on a stretch that the process must cut")
    retracing = Output(bool, safe=HOLD, doc="On the way back to the cut's entry, or on from there")
    at_entry = Output(bool, doc="Recalled, and standing at the cut's entry")
    approaching = Output(bool, safe=HOLD, doc="On the way to the line or pass that it begins at")
    leg = Output(int, safe=HOLD, doc="The run of like moves, or the action, that the job is at")
    leg_end_mm = Output(float, unit="mm", safe=HOLD, doc="Where on the path that run ends")
    last_cut = Output(bool, safe=HOLD, doc="That run is a cut, and no other follows it")
    feed_held = Output(
        bool, doc="A move stands because its feed is withheld, or is turned down to 0"
    )
    turning = Output(bool, safe=HOLD, pool=TURNING, doc="This part of the path turns C")
    action: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="The action being waited for")
    ticket = Output(int, safe=HOLD, doc="The number of the last action that it asked for")

    phase: Variable[Any] = Variable(Phase.IDLE.value)
    """The value of a Phase, since only plain data can be saved."""
    mode = Variable(ACTION)
    floor_mm = Variable(0.0)
    """The start of this cut, where a retreat ends."""
    entry_mm = Variable(0.0)
    """The last place at which the tool was in the open: after a rapid, or at an action."""
    dwelt_s = Variable(0.0)
    pending: Variable[dict[str, Any]] = Variable({})
    """The job's `beginning`, until the touches that come first have been made."""
    jumped = Variable(False)

    def _fire(self, trigger: Trigger) -> None:
        self.phase, self.feed_held = TRANSITIONS[self.phase][trigger].value, False
        self._publish()

    def _publish(self) -> None:
        if self.phase in TAGS:
            self.cutting, self.retracing, self.at_entry = TAGS[self.phase]

    def _take_up_leg(self) -> None:
        if self.mode == ACTION:
            self._fire(Trigger.ACTION if self.action else Trigger.END)
        else:
            self._fire(Trigger.CUT if self.mode == FED and not self.plc.dry_run else Trigger.MOVE)

    def _rewind(self) -> None:
        self.furthest_mm = self.floor_mm = self.entry_mm = self.progress = 0.0
        self.stand_at(0)

    def _go_on(self, leg: int) -> None:
        """Enters a leg, or the place where the job is to begin if the time for that has come."""
        if self.pending and self.course.leg(leg)[0] >= self.pending.get("set_up_rows", 0):
            beginning, self.pending = self.pending, {}
            self._begin_at(beginning["row"], beginning.get("tool_mm"), "enters" in beginning)
        else:
            self._enter(leg)

    def _begin_at(self, row: int, tool_mm: float | None, enters: bool) -> None:
        """Jumps to the entry of a row's cut, or to `tool_mm` if the tool stands in that cut.

        With `enters`, the row itself becomes the entry.
        """
        course = self.course
        first = last = target = course.leg_of(row)
        while first and not course.is_open(first):
            first -= 1
        while not course.is_open(last):
            last += 1
        self.mode = RAPID
        for leg in range(first, target + 1):
            self.stand_at(course.leg(leg)[0])
            self._enter(leg)
        self.stand_at(row)
        self.load_row(row)
        self.jumped = True
        if self.distance_mm:
            self._reach()
        if enters or course.is_open(target):
            self.entry_mm = self.floor_mm = self.distance_mm
            return
        if tool_mm is None or not self.entry_mm <= tool_mm <= course.station(course.leg(last)[0]):
            tool_mm = self.entry_mm
        # The tool may be touching the front, from which it can only move back.
        tool_mm = max(tool_mm - self.reentry_mm, self.entry_mm)
        if tool_mm != self.distance_mm:
            self._fire(Trigger.APPROACH)
            self.approaching = True
            self.place(tool_mm)

    def _end_leg(self) -> None:
        line, number = self.line, self.words.get("pass")
        stopped = self.action.get("name") == "stop"
        self._go_on(self.leg + 1)
        goes_on = self.phase != Phase.AT_END and (line, number) == (
            self.line,
            self.words.get("pass"),
        )
        if self.single_block and not (goes_on or stopped or self._is_at_stop()):
            self._end_block(line)

    def _end_block(self, line: int) -> None:
        self.plc.pause(f"Single block: line {line} is done; press start to go on")

    def _is_at_stop(self) -> bool:
        action = self.action
        return action.get("name") == "stop" and (self.optional_stop or "optional" not in action)

    def _enter(self, leg: int) -> None:
        if leg and self.mode != FED and self.action.get("name") not in OWN_ACTIONS:
            self.floor_mm = self.distance_mm
        in_the_open = self.mode == RAPID
        row, self.mode, turns = self.course.leg(leg)
        self.leg, self.action, self.speed_mm_s, self.dwelt_s = leg, {}, 0.0, 0.0
        self.last_cut = self.course.is_last_cut(leg)
        if row < self.course.rows:
            self.load_row(row)
            self.leg_end_mm = self.course.station(self.course.leg(leg + 1)[0])
            if self.mode == ACTION:
                self.action, self.ticket = self.words["action"], self.ticket + 1
                in_the_open |= self.action["name"] not in OWN_ACTIONS
        if in_the_open:
            self.entry_mm, self.turning = self.distance_mm, False
        self.turning |= bool(turns)
        self._take_up_leg()

    def _reach(self) -> None:
        self._book(self.distance_mm)

    def _book(self, done_mm: float) -> None:
        self.furthest_mm, self.progress = done_mm, 100 * done_mm / self.length_mm

    def _load_leg(self) -> None:
        """Where two legs meet, the row in hand may be the other's, with the other's words."""
        course = self.course
        row = course.leg(self.leg)[0]
        if row < course.rows and self.distance_mm == course.station(row):
            self.load_row(row)
        elif self.approaching:
            self.load_row(course.row_at(self.distance_mm, "right"))
