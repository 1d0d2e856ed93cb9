"""The deioniser, which keeps the water an insulator."""

from __future__ import annotations

from softplc import Alarm, Block, Input, InRange, Interlock, MustChange, Output, Parameter, Setting

from ..discharge import DISCHARGE

BAND = 0.05


class Resistivity(Block):
    """Keeps the water at its set resistivity, and stops the cut if it conducts too well.

    Sends the water through the resin whenever it falls below its band.
    """

    period_ms = 100.0

    resistivity_ohm_cm = Input(float, unit="ohm cm", doc="From the probe in the clean tank")
    fresh = Input(bool, source="{link}.fresh", default=True)
    cutting = Input(bool, source="path.cutting", delayed=True)

    setpoint_ohm_cm = Parameter(
        8000.0, unit="ohm cm", low=1000, high=500_000, retain=True, doc="Resistivity to hold"
    )
    least_share = Setting(
        float, 0.5, low=0.05, high=0.9, doc="Of the setpoint: below this, nothing is cut"
    )
    max_ohm_cm = Setting(
        float,
        650_000.0,
        unit="ohm cm",
        low=1000,
        doc="The probe reads more only if it is dry or off",
    )

    deioniser_on = Output(bool, io=True, doc="The water passes through the resin")
    measured_ohm_cm = Output(float, unit="ohm cm", doc="The water's resistivity")
    pure = Interlock(
        "The water conducts too well",
        guards=[DISCHARGE],
        remedy="Wait for the deioniser, or change its resin",
    )
    spent = Alarm(
        "The water conducts too well to cut in",
        remedy="Reset and let the deioniser run; change its resin if that does not help",
    )
    impossible = InRange(
        "The water's resistivity is impossible",
        "resistivity_ohm_cm",
        low=10,
        high="max_ohm_cm",
        remedy="Check that the probe is clean, connected and under water, then reset",
    )
    frozen = MustChange(
        "The water's resistivity does not change",
        "resistivity_ohm_cm",
        when="deioniser_on or (cutting and plc.running)",
        within_s=600,
        remedy="Check the probe against a hand-held meter, and check the resin",
        severity="warning",
    )

    def scan(self, dt: float) -> None:
        if not self.fresh:
            return
        self.measured_ohm_cm = self.resistivity_ohm_cm
        share = self.resistivity_ohm_cm / self.setpoint_ohm_cm
        self.deioniser_on = share < (1 + BAND if self.deioniser_on else 1 - BAND)
        self.pure = share >= self.least_share
        if not self.pure and self.plc.running and self.cutting:
            self.spent.trip(f"{self.resistivity_ohm_cm:.0f} ohm cm")
