"""The water, which erosion salts and the resin cleans."""

from softplc import Input, Output, PlantModel, Setting


class Water(PlantModel):
    """Simulates the water's resistivity, which erosion lowers and the deioniser restores."""

    period_ms = 100.0

    deioniser_on = Input(bool, doc="The water passes through the resin")
    power_w = Input(float, unit="W", source="generator.power_w")
    resistivity_ohm_cm = Output(float, unit="ohm cm", io=True, doc="The water's resistivity")

    filled_ohm_cm = Setting(float, 8000.0, unit="ohm cm", low=100, doc="At power-up")
    salting = Setting(float, 5e-4, low=0, doc="Microsiemens a centimetre, for each joule")
    cleaning_s = Setting(float, 300.0, unit="s", low=1, doc="Time constant of the resin")

    def setup(self) -> None:
        self.resistivity_ohm_cm = self.filled_ohm_cm

    def scan(self, dt: float) -> None:
        microsiemens = 1e6 / self.resistivity_ohm_cm + self.salting * self.power_w * dt
        if self.deioniser_on:
            microsiemens -= (microsiemens - 1) * dt / self.cleaning_s
        self.resistivity_ohm_cm = 1e6 / microsiemens
