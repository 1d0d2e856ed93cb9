"""The work tank, and the interlocks that keep its oil from burning."""

from __future__ import annotations

from softplc import (
    MAY_START,
    Alarm,
    Block,
    Command,
    Event,
    Input,
    Interlock,
    Output,
    Parameter,
    Setting,
    Variable,
)

from ..discharge import DISCHARGE


class Tank(Block):
    """Fills and drains the work tank, and stops the job on low oil, hot oil or fire.

    Fills for a burn, and keeps overflowing its weir while the job runs.
    """

    role_name = "tank"

    cutting = Input(bool, source="path.cutting", delayed=True)
    online = Input(bool, source="{link}.online")
    tank_full = Input(bool, safety=True, doc="The oil stands well above the work")
    tank_empty = Input(bool, doc="No oil is left in the work tank")
    no_fire = Input(bool, safety=True, doc="The flame detector's loop is closed")
    temperature_c = Input(float, unit="degC", safety=True, doc="The oil's temperature")

    max_temperature_c = Setting(
        float, 45.0, unit="degC", low=20, high=80, doc="Keep it well under the oil's flash point"
    )
    fill_within_s = Setting(float, 120.0, unit="s", low=0.1, high=3600, doc="A longer fill fails")
    drain_after_job = Parameter(True, retain=True, doc="Drain when a job is complete")
    fill = Command("Fill the tank")
    drain = Command("Drain the tank")

    fill_valve = Output(bool, io=True, doc="Oil flows in")
    drain_valve = Output(bool, io=True, doc="Oil flows out")
    submerged = Interlock("The work is not under the oil", guards=[DISCHARGE], remedy="Wait")
    safe = Interlock(
        "The dielectric is hot or on fire",
        guards=[DISCHARGE, MAY_START],
        remedy="See the alarm",
    )
    fire = Alarm(
        "Fire", remedy="Put it out, and have the machine checked; then reset", severity="emergency"
    )
    hot = Alarm("The dielectric is too hot", remedy="Check the cooler, let it cool, then reset")
    fell = Alarm("The level in the work tank fell", remedy="Check its door and drain, then reset")
    slow = Alarm("The work tank does not fill", remedy="Check its door and drain, then reset")

    filling_s = Variable(0.0)

    def changed(self, event: Event) -> None:
        self.fill_valve, self.filling_s = False, 0.0
        self.drain_valve = event == Event.FINISH and self.drain_after_job and not self.tank_empty

    def scan(self, dt: float) -> None:
        cool = self.temperature_c < self.max_temperature_c
        self.safe = cool and self.no_fire
        if not self.safe and self.online:
            if not self.no_fire:
                self.fire.trip()
            if not cool:
                self.hot.trip(f"{self.temperature_c:.0f} degrees")
        needed = self.plc.running and self.cutting
        if needed and self.submerged and not self.tank_full:
            self.fell.trip()
        self.submerged = self.tank_full
        if self.drain and self.plc.running:
            self.plc.refuse("drain", "a job is running; pause it first")
        elif self.fill or self.drain:
            self.fill_valve, self.drain_valve = not self.drain, self.drain
        self.fill_valve = needed or (self.fill_valve and not self.tank_full and not self.plc.fault)
        self.drain_valve = self.drain_valve and not (self.tank_empty or needed)
        self.filling_s = self.filling_s + dt if self.fill_valve and not self.tank_full else 0.0
        if needed and not self.tank_full:
            self.plc.wait_for(DISCHARGE, dt, within_s=self.fill_within_s)
        if self.filling_s > self.fill_within_s:
            self.slow.trip()
