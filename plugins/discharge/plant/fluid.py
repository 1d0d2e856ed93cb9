"""The dielectric's pump, flow switch and level switch."""

from softplc import Fault, Input, Output, PlantModel, Setting


class Fluid(PlantModel):
    """Simulates the dielectric pump, with its flow switch and the tank's level switch."""

    pump_on = Input(bool, doc="The pump is switched on")
    flow_ok = Output(bool, io=True, doc="The flow switch reports flow")
    level_ok = Output(bool, io=True, doc="The tank holds enough dielectric")
    flow = Output(float, doc="Share of the full flow that reaches the gap")

    rise_s = Setting(float, 0.2, unit="s", low=0.01, doc="Time constant of the flow")
    drained = Fault("low_level", "The tank is low")

    def scan(self, dt: float) -> None:
        wanted = self.pump_on and not self.drained
        self.flow += (wanted - self.flow) * min(1.0, dt / self.rise_s)
        self.flow_ok, self.level_ok = self.flow > 0.6, not self.drained
