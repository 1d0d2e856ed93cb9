"""The orbit: its figure, its speed, and its check of a program."""

from __future__ import annotations

from math import cos, degrees, radians, sin, tau

from softplc import (
    HOLD,
    Block,
    Event,
    Input,
    InputError,
    Origin,
    Output,
    Parameter,
    Program,
    Setting,
    Variable,
    suggest,
)

from ..motion import SHIFT_X, SHIFT_Y, SHIFT_Z, Toolpath
from .figures import FIGURES, Shape

FULL_SPEED_OPENNESS = 0.9


class Orbit(Block):
    """Moves the electrode round its orbit, to widen the cavity and finish its walls.

    The burn sets the radius. The turning slows as the gap closes, to dwell where metal is left.
    The offset joins the shift pools, for X, Y and Z to interpolate; a head takes it in polar form.
    """

    role_name = "orbit"
    role_is_exclusive = True

    shape = Input(str, source="burn.shape")
    radius_mm = Input(float, unit="mm", source="burn.radius_mm")
    working = Input(bool, source="burn.working")
    openness = Input(float, source="gap.openness")
    turned_deg = Input(float, unit="deg", source="path.c")

    shapes: Setting[list[Shape]] = Setting(
        list[Shape], ["circle", "square", "vector", "hemisphere"], doc="What this machine can do"
    )
    max_radius_mm = Setting(float, 2.0, unit="mm", low=0, high=50, doc="The largest orbit")
    rpm = Parameter(40.0, unit="1/min", low=1, high=60, retain=True, doc="In an open gap")
    speed_mm_s = Parameter(1.0, unit="mm/s", low=0.01, high=5, doc="Slows a large orbit")
    stops_below = Parameter(0.15, low=0, high=0.8, doc="The openness at which it stops turning")

    x = Output(
        float, unit="mm", safe=HOLD, pool=SHIFT_X, doc="The offset from the orbit's centre along X"
    )
    y = Output(
        float, unit="mm", safe=HOLD, pool=SHIFT_Y, doc="The offset from the orbit's centre along Y"
    )
    z = Output(
        float, unit="mm", safe=HOLD, pool=SHIFT_Z, doc="The offset from the orbit's centre along Z"
    )
    eccentricity_mm = Output(float, unit="mm", safe=HOLD, doc="The length of (x, y)")
    rotation_deg = Output(float, unit="deg", safe=HOLD, doc="Its direction")
    swept = Output(float, doc="The share of the figure covered in this scan")

    phase = Variable(0.0)
    moving = Variable(False)

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        for index, words in enumerate(path.words):
            if radius_mm := words.get("orbit_mm"):
                origin, shape = Origin(program.file, path.line_of_words(index)), words["orbit"]
                if shape not in self.shapes:
                    raise InputError(
                        origin,
                        f"this machine has no {shape} orbit; {suggest(shape, self.shapes)}",
                    )
                if radius_mm > self.max_radius_mm:
                    raise InputError(
                        origin,
                        f"an orbit of {radius_mm:.3f} mm is over this machine's "
                        f"{self.max_radius_mm:g} mm; use a larger electrode",
                    )

    def changed(self, event: Event) -> None:
        if event in (Event.START, Event.HOME):
            self._centre()

    def _centre(self) -> None:
        self.x = self.y = self.z = self.eccentricity_mm = self.swept = self.phase = 0.0
        self.moving = False

    def scan(self, dt: float) -> None:
        if not self.shape:
            if self.moving:
                self._centre()
            return
        at, turns = FIGURES[self.shape]
        radius_mm, self.swept, self.moving = self.radius_mm, 0.0, True
        if self.working and self.openness > self.stops_below:
            share = (self.openness - self.stops_below) / (FULL_SPEED_OPENNESS - self.stops_below)
            turns_s = min(self.rpm / 60, self.speed_mm_s / (tau * radius_mm + 1e-9))
            self.swept = min(share, 1.0) * turns_s / turns * dt
            self.phase = (self.phase + self.swept) % 1
        out, angle, down = at(self.phase)
        angle += radians(self.turned_deg)
        self.eccentricity_mm = out_mm = out * radius_mm
        self.x, self.y, self.z = out_mm * cos(angle), out_mm * sin(angle), -down * radius_mm
        self.rotation_deg = degrees(angle) % 360
