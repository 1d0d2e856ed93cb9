"""The work systems G54 to G59."""

from __future__ import annotations

from typing import Any

from softplc import HOLD, Block, Output, Parameter


class WorkSystems(Block):
    """Keeps the work systems G54 to G59: a zero and a turn each."""

    role_name = "work"

    system = Parameter(54, low=54, high=59, retain=True, doc="The active work system")
    zero_x = Output(float, unit="mm", safe=HOLD, doc="The zero, in machine coordinates")
    zero_y = Output(float, unit="mm", safe=HOLD, doc="The zero, in machine coordinates")
    zero_z = Output(float, unit="mm", safe=HOLD, doc="The zero, in machine coordinates")
    zero_c = Output(float, unit="deg", safe=HOLD, doc="The zero, in machine coordinates")
    turn_deg = Output(float, unit="deg", safe=HOLD, doc="The turn; 0 until X or Y has a zero")
    systems: Output[dict[str, Any]] = Output(dict, safe=HOLD, retain=True, doc="All that are set")
    defined = Output(bool, safe=HOLD, doc="A zero has been set in the active system")
