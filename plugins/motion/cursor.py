"""A place on a toolpath, moved either way within the planned limits."""

from __future__ import annotations

from math import copysign, sqrt
from typing import Any

from softplc import HOLD, Block, Output, Variable

from .course import Course
from .segment import pose_at


class Cursor(Block):
    """Keeps a place on a toolpath, and moves it within the planned speeds and accelerations."""

    x = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates, on the bottom face")
    y = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates, on the bottom face")
    z = Output(float, unit="mm", safe=HOLD, doc="In the program's coordinates")
    top_x = Output(float, unit="mm", safe=HOLD, doc="On the top face")
    top_y = Output(float, unit="mm", safe=HOLD, doc="On the top face")
    c = Output(float, unit="deg", safe=HOLD, doc="In the program's coordinates")
    distance_mm = Output(float, unit="mm", safe=HOLD, doc="Place along the path")
    speed_mm_s = Output(float, unit="mm/s", doc="Along the path; negative in retreat")
    line = Output(int, safe=HOLD, doc="The program line being run")
    words: Output[dict[str, Any]] = Output(dict, safe=HOLD, doc="This stretch's process words")
    move_end: Output[list[float]] = Output(
        list, safe=HOLD, doc="The pose at which the program's present move ends"
    )
    backwards = Output(bool, safe=HOLD, doc="The job is cut from its end, where distances begin")

    move_rows = Variable([0, 0])
    """Rows that are known to be of the present move, and the first one after it."""
    move_end_mm = Variable(0.0)
    segment: Variable[list[Any]] = Variable([])
    bounds: Variable[list[float]] = Variable([])
    """The present row's start and end along the path, then its row of the plan's limits."""

    courses: tuple[Course, Course]
    """The path forwards, and backwards."""

    @property
    def course(self) -> Course:
        return self.courses[self.backwards]

    def load_row(self, row: int) -> None:
        course = self.course
        self.segment, self.bounds = course.segment(row), course.bounds(row)
        self.line, self.words = course.line(row), course.words(row)
        if not self.move_rows[0] <= row < self.move_rows[1]:
            end = course.move_end(row)
            self.move_rows, self.move_end = [row, end], course.pose(end)
            self.move_end_mm = course.station(end)

    def stand_at(self, row: int) -> None:
        """Goes to where a row begins at once."""
        self.distance_mm = self.course.station(row)
        self.x, self.y, self.z, self.top_x, self.top_y, self.c = self.course.pose(row)

    def place(self, here: float) -> None:
        """Goes to a distance along the path at once."""
        if here == self.distance_mm:
            return
        start, end = self.bounds[:2]
        if not start <= here <= end:
            self.load_row(self.course.row_at(here, "left" if here > end else "right"))
            start, end = self.bounds[:2]
        self.distance_mm = here
        pose = pose_at(self.segment, (here - start) / (end - start))
        self.x, self.y, self.z, self.top_x, self.top_y, self.c = pose

    def step(self, wanted: float, low: float, high: float, dt: float) -> None:
        """One scan's travel toward a wanted speed, never past `low` or `high`."""
        here, speed = self.distance_mm, self.speed_mm_s
        start, end, top, acceleration, start_squared, end_squared = self.bounds
        change = acceleration * dt
        speed = speed + change if wanted > speed + change else max(wanted, speed - change)
        if speed * speed > end_squared or speed * speed > start_squared or abs(speed) > top:
            room, squared = (
                (end - here, end_squared) if speed > 0 else (here - start, start_squared)
            )
            # From this speed, braking after this scan's step still meets the next joint's limit.
            braking = sqrt(change * change + squared + 2 * acceleration * room) - change
            limit = min(top, max(braking, sqrt(squared)))
            speed = min(max(speed, -limit), limit)
        here += speed * dt
        if here >= high:
            here, speed = high, min(speed, 0.0)
        elif here <= low:
            here, speed = low, max(speed, 0.0)
        self.speed_mm_s = speed
        self.place(here)

    def approach(self, goal: float, speed: float, low: float, high: float, dt: float) -> bool:
        """One scan's travel toward a distance. True once it stands there."""
        left = goal - self.distance_mm
        if not (left or self.speed_mm_s):
            return True
        if self.bounds[0] == self.bounds[1]:
            # An action's row has no limits to move by, so take the move beside it.
            self.load_row(self.course.row_at(self.distance_mm, "right" if left > 0 else "left"))
        # Half the acceleration, since the rows still to come may allow less than this one.
        wanted = copysign(min(speed, sqrt(self.bounds[3] * abs(left))), left)
        if left * self.speed_mm_s >= 0 and left:
            low, high = (low, goal) if left > 0 else (goal, high)
        self.step(wanted, low, high, dt)
        return False
