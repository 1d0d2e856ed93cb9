"""Stored points."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Block, Command, Machine, Output, Parameter, Variable

from ..axis import Axis
from ..pools import MANUAL_MOTION, MOVE_REQUEST
from .frame import PLACED
from .pins import standing


def _shown(letter: str, unit: str = "mm") -> Output[float]:
    return Output(float, unit=unit, safe=HOLD, doc=f"The chosen point's machine {letter}")


class StoredPoints(Block):
    """Keeps places in machine coordinates, such as where the tool is changed, and goes to them."""

    role_name = "points"

    at_x, at_y, at_z, at_c = map(standing, PLACED)
    moving = MANUAL_MOTION.previous()

    number = Parameter(1, low=1, high=20, doc="The point that `store` and `go` mean")
    store = Command("Keep where the axes stand as the chosen point")
    go = Command("Move to the chosen point")

    stored = Output(bool, safe=HOLD, doc="The chosen point has been stored")
    x, y, z, c = _shown("X"), _shown("Y"), _shown("Z"), _shown("C", "deg")
    places: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, retain=True, doc="Each stored point, by its number"
    )
    move: Output[dict[str, Any]] = Output(dict, pool=MOVE_REQUEST, doc="The move that it asks for")

    shown = Variable(0)

    letters: list[str]

    def setup(self, machine: Machine) -> None:
        self.letters = [axis.letter for axis in machine.blocks(Axis)]

    def scan(self, dt: float) -> None:
        if self.store or self.go or self.move or self.number != self.shown:
            self._obey(str(self.number))

    def _obey(self, key: str) -> None:
        self.move = {}
        if self.store and not self.plc.homed:
            self.plc.refuse(f"{self.name}.store", "home the machine first")
        elif self.store and (self.moving or self.plc.running):
            self.plc.refuse(f"{self.name}.store", "the axes must stand still")
        elif self.store:
            self.plc.refusal = ""
            here = zip(PLACED, (self.at_x, self.at_y, self.at_z, self.at_c), strict=True)
            self.places = self.places | {key: {k: at for k, at in here if k in self.letters}}
        place = self.places.get(key, {})
        if self.go and place:
            self.move = {"command": f"{self.name}.go", "to": [place]}
        elif self.go:
            self.plc.refuse(f"{self.name}.go", f"point {key} has not been stored")
        self.shown, self.stored = self.number, bool(place)
        self.x, self.y, self.z, self.c = (place.get(letter, 0.0) for letter in PLACED)
