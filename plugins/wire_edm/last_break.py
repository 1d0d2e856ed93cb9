"""Where the wire last broke, and the way back there."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Block, Command, Input, Output, Variable

from ..motion import MOVE_REQUEST, standing


def _place(letter: str, unit: str = "mm") -> Output[float]:
    doc = f"{letter.upper()} at the last wire break, in machine coordinates"
    return Output(float, unit=unit, safe=HOLD, retain=True, doc=doc)


class LastBreak(Block):
    """Keeps the place of the last wire break, and takes the machine there with the wire off."""

    role_name = "last_break"

    whole = Input(bool, source="wire.whole", doc="The wire is threaded")
    breaks = Input(int, source="wire.breaks", doc="Wire breaks so far")
    at_x, at_y, at_u, at_v, at_c = map(standing, "xyuvc")

    go = Command("Go to the place of the last wire break, with the wire off")

    known = Output(bool, safe=HOLD, retain=True, doc="The place of a break has been recorded")
    x, y, u, v, c = _place("x"), _place("y"), _place("u"), _place("v"), _place("c", "deg")
    request: Output[dict[str, Any]] = Output(dict, pool=MOVE_REQUEST, doc="The move that it asks")

    breaks_seen: Variable[int | None] = Variable(None)

    def scan(self, dt: float) -> None:
        if self.breaks != self.breaks_seen:
            # The count is retained, so its first value after a restart is no new break.
            if self.breaks_seen is not None:
                self.x, self.y, self.u, self.v = self.at_x, self.at_y, self.at_u, self.at_v
                self.c, self.known = self.at_c, True
            self.breaks_seen = self.breaks
        if self.go:
            self._go(f"{self.name}.go")
        elif self.request:
            self.request = {}

    def _go(self, key: str) -> None:
        if not self.known:
            self.plc.refuse(key, "no wire break has been recorded")
        elif self.whole:
            self.plc.refuse(key, "the wire is threaded; press wire.cut first")
        else:
            place = {"x": self.x, "y": self.y, "u": self.u, "v": self.v, "c": self.c}
            self.request = {"command": key, "to": [place]}
