"""The `job` tags: how much of the program the next start runs."""

from __future__ import annotations

from typing import Any

from softplc import (
    HOLD,
    MAY_START,
    Alarm,
    Event,
    Input,
    Interlock,
    Machine,
    Output,
    Parameter,
    Program,
    Variable,
)

from ..course import Course
from ..operation import Operation, opposites_of
from ..pools import ACTION_DONE, CONTACT, SHIFT_X, SHIFT_Y, SHIFT_Z
from .beginning import CannotBeginError, after_touches, check_backwards, row_of_line, row_of_pass
from .start_point import StartPoint, same_place

MAX_TOUCHES = 64
"""The results of this many, the latest, are kept for a start from a line."""
_SHIFTS = SHIFT_X, SHIFT_Y, SHIFT_Z
_CHOICES = ("from_line", "from_pass", "backwards")


def _of_path(kind: type, key: str, doc: str, unit: str = "") -> Input[Any]:
    return Input(kind, unit=unit, source=f"path.{key}", delayed=True, doc=doc)


class Job(StartPoint):
    """Keeps the start point, and lets the next job begin at a line, at a pass or at its end.

    After an abort, such a start is placed as the aborted job was, with what its touches found.
    """

    role_name = "job"

    action = _of_path(dict, "action", "The action that the path waits at")
    ticket = _of_path(int, "ticket", "The number of that action")
    leg = _of_path(int, "leg", "The leg of the path that the job is on")
    distance_mm = _of_path(float, "distance_mm", "The place along the path", "mm")
    approaching = _of_path(bool, "approaching", "The tool is on its way to the first move")
    returning = _of_path(bool, "returning", "A dry run is going back to its start point")
    action_done = ACTION_DONE
    contact = CONTACT
    halted = Input(
        bool, source="planner.halted", default=False, delayed=True, doc="It may have met the work"
    )
    in_kerf = Input(
        bool, source="planner.in_kerf", default=False, delayed=True, doc="The wire is in a kerf"
    )
    kerf: Input[list[Any]] = Input(
        list, source="planner.kerf", default=[], delayed=True, doc="The last kerf that was cut"
    )

    from_line = Parameter(
        0, low=0, high=2**31 - 1, doc="The next job begins at the first move from this line on"
    )
    from_pass = Parameter(0, low=0, high=2**31 - 1, doc="The next job begins with this pass")
    backwards = Parameter(False, doc="The next job is cut from its end")

    partial = Output(bool, doc="The next job is to begin at a line, at a pass or at its end")
    beginning: Output[dict[str, Any]] = Output(dict, doc="Where on the path it begins")
    objection = Output(str, doc="Why it cannot begin there")
    possible = Interlock(
        "The job cannot begin as chosen",
        guards=[MAY_START],
        remedy="Correct or clear job.from_line, job.from_pass and job.backwards",
        detail="objection",
    )
    last: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, retain=True, doc="What is kept of the last job, to go on with it"
    )
    shift_x = Output(float, unit="mm", safe=HOLD, pool=SHIFT_X, doc="Found by earlier touches")
    shift_y = Output(float, unit="mm", safe=HOLD, pool=SHIFT_Y, doc="Found by earlier touches")
    shift_z = Output(float, unit="mm", safe=HOLD, pool=SHIFT_Z, doc="Found by earlier touches")

    uncut = Alarm(
        "The way to the chosen line or pass has not been cut",
        remedy="Stop the job, and start from an earlier line or pass",
    )

    planned_for: Variable[list[Any]] = Variable([])
    """The choices that `beginning` was worked out for."""
    from_end = Variable(False)
    was_unfinished = Variable(False)
    """This dry run was made in the middle of another job, which stays unfinished after it."""

    course: Course | None
    digest: str
    opposites: dict[str, str]
    touches: set[str]
    """The actions that can move the rest of the job."""

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        self.course, self.digest, self.opposites = None, "", opposites_of(machine)
        shifts = {pool.pool for pool in _SHIFTS}
        self.touches = {
            action
            for block in machine.blocks(Operation)
            if any(shifts & set(pin.pools) for _, pin in block.declared(Output))
            for action in block.actions
        }

    def load(self, program: Program) -> None:
        self.course, self.digest, self.planned_for = Course(program), program.digest, []

    @property
    def _shape(self) -> list[float]:
        """Block skip, or another offset, makes another path of the same file."""
        return [self.course.rows, self.course.length_mm] if self.course else []

    def changed(self, event: Event) -> None:
        plc, self.planned_for = self.plc, []
        if event == Event.START:
            shift = () if plc.job_owner else self.beginning.get("shift")
            self.shift_x, self.shift_y, self.shift_z = shift or (0.0, 0.0, 0.0)
        if plc.job_owner:
            pass
        elif event == Event.START:
            self._begin()
        elif event == Event.FINISH:
            self.last = self.last | {"unfinished": self.was_unfinished}
        elif event == Event.STOP and self.course and self.last.get("stopped_mm", 0) is None:
            at_mm = self.course.length_mm - self.distance_mm if self.from_end else self.distance_mm
            self.last = self.last | {"stopped_mm": at_mm}
        super().changed(event)

    def _begin(self) -> None:
        last = self.last if self.last.get("digest") == self.digest else {}
        unmoved = same_place(self.here | self.first, self.start_point, self.anchored)
        if not (self.again or (self.plc.dry_run and unmoved)):
            last = {}
        self.was_unfinished = self.plc.dry_run and last.get("unfinished", False)
        self.last = {
            "digest": self.digest,
            "shape": self._shape,
            "unfinished": True,
            "stopped_mm": None,
            "touches": last["touches"] if last.get("shape") == self._shape else {},
        }
        self.from_end = self.backwards
        for key in _CHOICES:
            setattr(self, key, self.declarations[key].initial)

    def scan(self, dt: float) -> None:
        plc = self.plc
        if plc.in_job:
            self.possible, self.partial = True, False
            if self.action or self.approaching or self.returning:
                self._watch_job()
        elif self.from_line or self.from_pass or self.backwards:
            choices = [self.from_line, self.from_pass, self.backwards, self.in_kerf, not self.kerf]
            if choices != self.planned_for:
                self._plan()
                self.planned_for = choices
            self.possible, self.partial = not self.objection or bool(plc.requested_owner), True
        else:
            if self.beginning or self.objection:
                self.beginning, self.objection, self.planned_for = {}, "", []
            self.possible, self.partial, self.again = True, False, False
        super().scan(dt)

    def _start_here(self) -> bool:
        if taken := super()._start_here():
            self.last, self.again, self.planned_for = {}, False, []
            if self.partial:
                self._plan()
        return taken

    def _watch_job(self) -> None:
        if self.returning:
            self.shift_x = self.shift_y = self.shift_z = 0.0
        elif self.approaching:
            if self.contact and self.halted:
                self.uncut.trip()
        elif self.action_done == self.ticket and self.action["name"] in self.touches:
            self._keep_touch()

    def _keep_touch(self) -> None:
        if self.last and not self.plc.dry_run:
            shift = [sum(self.plc.members(pool).values()) for pool in _SHIFTS]
            found = [*self.last["touches"].items(), (str(self.leg), shift)]
            self.last = self.last | {"touches": dict(found[-MAX_TOUCHES:])}

    def _plan(self) -> None:
        last = self.last if self.last.get("digest") == self.digest else {}
        # Touches cannot be made again where the job has cut, so they outlast even its end.
        self.again = bool(last and (last["unfinished"] or last["touches"]))
        self.beginning, self.objection = {}, ""
        if self.course:
            known = last if self.again and last["shape"] == self._shape else {}
            try:
                self.beginning = self._find(self.course, known)
            except CannotBeginError as error:
                self.objection = str(error)

    def _find(self, course: Course, last: dict[str, Any]) -> dict[str, Any]:
        if len(chosen := [f"{self.name}.{key}" for key in _CHOICES if getattr(self, key)]) > 1:
            raise CannotBeginError(f"{' and '.join(chosen)} are set; choose one of them")
        if self.backwards:
            check_backwards(course, self.opposites)
            return {"row": 0, "backwards": True}
        if self.from_line:
            row = row_of_line(course.path, self.from_line)
        else:
            row = row_of_pass(course.path, self.from_pass)
        tool_mm = last.get("stopped_mm") if self.in_kerf else None
        touched = after_touches(course, row, self.touches, last.get("touches", {}))
        # Where nothing has been cut, a tool that can be threaded anywhere has no kerf to follow.
        if self.opposites and not (self.kerf or self.in_kerf):
            return {"row": row, "enters": True, **touched}
        return {"row": row, "tool_mm": tool_mm, **touched}
