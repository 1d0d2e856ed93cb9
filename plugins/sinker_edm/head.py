"""The mechanical orbiting head."""

from __future__ import annotations

from math import cos, radians

from softplc import HOLD, Alarm, Block, Input, Interlock, Output, Setting, Variable

ARRIVE_S = 2.0


class OrbitHead(Block):
    """Sends the orbit to the head, and holds the job while the head is not where it was sent."""

    wanted_mm = Input(float, unit="mm", source="orbit.eccentricity_mm", delayed=True)
    wanted_deg = Input(float, unit="deg", source="orbit.rotation_deg", delayed=True)
    eccentricity_mm = Input(float, unit="mm")
    rotation_deg = Input(float, unit="deg")

    max_error_mm = Setting(float, 0.04, unit="mm", low=0.001, high=1, doc="At the electrode")

    head_on = Output(bool, io=True, doc="The head may move")
    eccentricity_target_mm = Output(float, unit="mm", safe=HOLD, io=True, doc="Of its slide")
    rotation_target_deg = Output(float, unit="deg", safe=HOLD, io=True, doc="Of its spindle")
    in_place = Interlock(
        "The orbiting head is not in place", guards=["discharge", "feed"], remedy="Wait"
    )
    lagging = Alarm("The orbiting head does not follow", remedy="Check its drive, then reset")

    astray_s = Variable(0.0)

    def scan(self, dt: float) -> None:
        self.head_on = self.plc.running
        self.eccentricity_target_mm = wanted = self.wanted_mm
        self.rotation_target_deg, actual = self.wanted_deg, self.eccentricity_mm
        between = cos(radians(self.wanted_deg - self.rotation_deg))
        error2 = wanted * wanted + actual * actual - 2 * wanted * actual * between
        self.in_place = error2 < self.max_error_mm**2
        self.astray_s = self.astray_s + dt if self.head_on and not self.in_place else 0.0
        if self.astray_s > ARRIVE_S:
            self.lagging.trip(f"it is {error2**0.5:.3f} mm out")
