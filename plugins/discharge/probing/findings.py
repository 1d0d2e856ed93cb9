"""What the last cycle found, as tags, for the work zero and for the job's report."""

from __future__ import annotations

from typing import Any

from softplc import (
    HOLD,
    Output,
    Variable,
)

from .orders import Orders
from .results import Placed
from .routines import Found, Order


class Findings(Orders):
    found = Output(bool, safe=HOLD, doc="The last cycle ran to its end, and these are its results")
    found_x = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_y = Output(float, unit="mm", safe=HOLD, doc="Face, corner or centre; machine coordinates")
    found_z = Output(float, unit="mm", safe=HOLD, doc="Face, in machine coordinates")
    found_deg = Output(float, unit="deg", safe=HOLD, doc="The face's skew, counter-clockwise")
    size_mm = Output(
        float, unit="mm", safe=HOLD, doc="The slot's width, the hole's diameter or the block's X"
    )
    size_y_mm = Output(float, unit="mm", safe=HOLD, doc="The block's size along Y")
    finding: Output[dict[str, Any]] = Output(
        dict, safe=HOLD, doc="The last cycle's touches, from which a work zero is set"
    )
    results: Variable[dict[str, float]] = Variable({})
    on_floor = Variable(False)
    """The cycle began in a cavity, so what lies below is not the top face."""

    def summary(self) -> dict[str, Any]:
        return {"found": self.results} if self.results else {}

    def _report(self, order: Order, found: Found, moved: list[float], turn_deg: float) -> None:
        """`moved` is from the cycle's start to the demands, which are a scan old."""
        x, y, z, *_ = moved
        here = Placed(complex(self.at_x, self.at_y), self.at_z, turn_deg)
        began = here._replace(flat=here.flat - complex(x, y) * here.turn, z=here.z - z)
        tags, finding = began.results(found, complex(x, y))
        if self.on_floor or (order.cycle == "edge" and order.toward[2] > 0):
            finding.pop("z", None)
        self.finding = finding | {"number": self.finding.get("number", 0) + 1}
        self._keep(tags)
        self.plc.note(self, f"{order.cycle}: {self.results}")

    def _keep(self, found: dict[str, float]) -> None:
        for key, value in found.items():
            setattr(self, key, value)
        self.found = True
        self.results = {k.removeprefix("found_"): round(v, 5) for k, v in sorted(found.items())}
