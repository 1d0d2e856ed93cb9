"""The home and limit switches: filtered, and compared with each other and with the position."""

from __future__ import annotations

from softplc import HOLD, Alarm, Debounced, Input, Machine, Never, Output

from ..emergency_stop import debounce_time
from .following import Following

CLEAR_OF_EDGE = 2.0
"""From this far, neither a switch's hysteresis nor a late reading explains what it shows."""
CHECK_LIMITS = "Check the limit switches and their leads"


class Switches(Following):
    home_switch = Input(bool, safety=True, doc="True on the far side of the home edge")
    low_limit = Input(bool, default=False, safety=True, doc="The lower limit switch is reached")
    high_limit = Input(bool, default=False, safety=True, doc="The upper limit switch is reached")

    past_edge = Output(
        float,
        unit="mm",
        safe=HOLD,
        retain=True,
        doc="How far it is on its home switch, as far as is known; negative if off it",
    )

    home_rattles = Debounced("home_switch", for_s="debounce_s")
    low_rattles = Debounced("low_limit", for_s="debounce_s")
    high_rattles = Debounced("high_limit", for_s="debounce_s")
    on_limit = Alarm("Limit switch reached", remedy="Reset, then jog off the switch")
    both_limits = Never(
        "Both limit switches are reached", "low_limit and high_limit", remedy=CHECK_LIMITS
    )
    false_limit = Never(
        "A limit switch is reached well inside the travel",
        "(low_limit and not near_low_end) or (high_limit and not near_high_end)",
        when="plc.running",
        remedy=f"{CHECK_LIMITS}, and that 'travel' ends short of them",
    )
    false_home = Never(
        "The home switch contradicts the position",
        "referenced and home_switch != on_home_side and clear_of_edge",
        remedy="Check the switch and the motor's coupling before the next homing",
        severity="warning",
    )

    debounce_s: float

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        self.debounce_s = debounce_time(self.poll_s)

    @property
    def near_low_end(self) -> bool:
        return self.command < self.travel[0] + CLEAR_OF_EDGE

    @property
    def near_high_end(self) -> bool:
        return self.command > self.travel[1] - CLEAR_OF_EDGE

    @property
    def on_home_side(self) -> bool:
        return self.past_edge > 0

    @property
    def clear_of_edge(self) -> bool:
        return abs(self.past_edge) > CLEAR_OF_EDGE

    def _at_limit(self, direction: float) -> bool:
        return self.high_rattles.value if direction > 0 else self.low_rattles.value
