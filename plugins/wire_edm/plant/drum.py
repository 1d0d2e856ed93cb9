"""The fast-wire drum and its end switches."""

from softplc import Input, Output, PlantModel, Setting, Variable

from .pools import COOLING, TORN


class WireDrum(PlantModel):
    """Simulates a fast-wire drum with its end switches, and tears a wire that runs off its end."""

    drum_on = Input(bool, doc="The drum's motor runs")
    drum_reverse = Input(bool, doc="It runs toward `drum_start`")
    powered = Input(bool, source="safety.estop_ok", default=True)
    wire_speed_m_s = Output(
        float, unit="m/s", io=True, doc="The wire's speed; positive toward `drum_end`"
    )
    drum_start = Output(bool, io=True, doc="The switch at one end of the stroke")
    drum_end = Output(bool, io=True, doc="The switch at the other end of the stroke")
    cooling = Output(float, pool=COOLING, doc="The wire's speed, as a share of its full speed")
    torn = Output(bool, pool=TORN, doc="The drum has run off the end of its wire")

    speed_m_s = Setting(float, 9.0, unit="m/s", low=0.1, doc="Full speed")
    acceleration_m_s2 = Setting(float, 40.0, unit="m/s2", low=0.1, doc="Of the wire")
    stroke_m = Setting(float, 200.0, unit="m", low=1, doc="Wire between the two switches")
    reserve_m = Setting(float, 8.0, unit="m", low=0, doc="Wire beyond each switch")

    wound_m = Variable(0.0)

    def scan(self, dt: float) -> None:
        wanted = self.speed_m_s if self.drum_on and self.powered else 0.0
        wanted, speed = -wanted if self.drum_reverse else wanted, self.wire_speed_m_s
        if speed != wanted:
            change = self.acceleration_m_s2 * dt
            self.wire_speed_m_s = speed = min(max(wanted, speed - change), speed + change)
            self.cooling = abs(speed) / self.speed_m_s
        self.wound_m = wound = self.wound_m + speed * dt
        self.drum_start, self.drum_end = wound < 0, wound > self.stroke_m
        self.torn = not -self.reserve_m < wound < self.stroke_m + self.reserve_m
        if self.torn:
            self.wound_m = min(max(wound, 0.0), self.stroke_m)
