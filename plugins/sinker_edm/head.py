"""The mechanical orbiting head."""

from __future__ import annotations

from cmath import rect
from math import radians
from typing import Any

from softplc import HOLD, Alarm, Block, Input, Interlock, Output, Setting, Variable

from ..discharge import DISCHARGE
from ..motion import FEED, MAY_MOVE

ARRIVE_S = 2.0
CENTRED_MM = 0.005


class OrbitHead(Block):
    """Sends the orbit to the head, and holds the job while the head is not where it was sent."""

    wanted_mm = Input(float, unit="mm", source="orbit.eccentricity_mm", delayed=True)
    wanted_deg = Input(float, unit="deg", source="orbit.rotation_deg", delayed=True)
    moving = Input(bool, source="planner.moving", delayed=True, doc="The planner moves the ram")
    off_path = Input(bool, source="planner.off_path", delayed=True, doc="The ram has left the path")
    eccentricity_mm = Input(float, unit="mm", doc="Where the head's slide is")
    rotation_deg = Input(float, unit="deg", doc="Where the head's spindle is")

    max_error_mm = Setting(
        float, 0.04, unit="mm", low=0.001, high=1, doc="The error allowed at the electrode"
    )
    still_error_mm = Setting(
        float, 0.006, unit="mm", low=0.001, high=1, doc="The error allowed while the head stands"
    )
    lag_s = Setting(
        float, 0.012, unit="s", low=0.001, high=1, doc="A moving head may be this late as well"
    )

    head_on = Output(bool, io=True, doc="The head may move")
    eccentricity_target_mm = Output(
        float, unit="mm", safe=HOLD, io=True, doc="Where its slide should be"
    )
    rotation_target_deg = Output(
        float, unit="deg", safe=HOLD, io=True, doc="Where its spindle should be"
    )
    in_place = Interlock(
        "The orbiting head is not in place", guards=[DISCHARGE, FEED], remedy="Wait"
    )
    centred = Interlock("The orbiting head is off its centre", guards=[MAY_MOVE], remedy="Wait")
    lagging = Alarm("The orbiting head does not follow", remedy="Check its drive, then reset")

    out_of_place_s = Variable(0.0)
    trail_x, trail_y = Variable(0.0), Variable(0.0)
    """Where a head that is `lag_s` late would be."""

    def upgrade_saved(self, values: dict[str, Any]) -> None:
        if "astray_s" in values:
            values["out_of_place_s"] = values.pop("astray_s")

    def scan(self, dt: float) -> None:
        # The electrode leaves a cavity, and comes back into it, by its centre.
        self.centred = abs(self.eccentricity_mm) <= CENTRED_MM
        self.head_on = self.plc.running or (self.moving and not self.centred)
        wanted = 0.0 if self.moving or self.off_path else self.wanted_mm
        self.eccentricity_target_mm = wanted
        self.rotation_target_deg = self.wanted_deg
        target, trail = rect(wanted, radians(self.wanted_deg)), complex(self.trail_x, self.trail_y)
        error_mm = abs(target - rect(self.eccentricity_mm, radians(self.rotation_deg)))
        allowed_mm = min(self.still_error_mm + abs(target - trail), self.max_error_mm)
        trail += (target - trail) * min(1.0, dt / self.lag_s)
        self.trail_x, self.trail_y = trail.real, trail.imag
        self.in_place = error_mm < allowed_mm and not self.off_path
        late = self.head_on and not (
            self.centred if self.moving or self.off_path else self.in_place
        )
        self.out_of_place_s = self.out_of_place_s + dt if late else 0.0
        if self.out_of_place_s > ARRIVE_S:
            self.lagging.trip(f"it is {error_mm:.3f} mm out")
