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
    stop_pressed = Input(bool, source="cmd.stop", doc="The stop command was given")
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
    task = Variable("")
    """`fill` or `drain`, from a key or the end of a job until that is done."""

    def changed(self, event: Event) -> None:
        plc = self.plc
        if plc.fault or event == Event.RESTORE:
            self.task, self.filling_s = "", 0.0
        elif event == Event.FINISH and self.drain_after_job and plc.machining:
            self.task = "" if self.tank_empty else "drain"
        self._set_valves(needed=False)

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
        if self.fill or self.drain:
            self._obey("drain" if self.drain else "fill")
        if self.task:
            done = self.tank_full if self.task == "fill" else self.tank_empty
            if done or needed or self.stop_pressed:
                self.task = ""
        self._set_valves(needed=needed)
        self.filling_s = self.filling_s + dt if self.fill_valve and not self.tank_full else 0.0
        if needed and not self.tank_full:
            self.plc.wait_for(DISCHARGE, dt, within_s=self.fill_within_s)
        if self.filling_s > self.fill_within_s:
            self.slow.trip()

    def _set_valves(self, *, needed: bool) -> None:
        self.fill_valve, self.drain_valve = needed or self.task == "fill", self.task == "drain"

    def _obey(self, key: str) -> None:
        if self.plc.fault:
            self.plc.refuse(key, f"reset this first: {self.plc.message}")
        elif self.fill and self.drain:
            self.plc.refuse(key, "fill and drain were pressed together; press one")
        elif self.drain and self.plc.running:
            self.plc.refuse(key, "a job is running; pause it first")
        else:
            self.task, self.plc.refusal = key, ""
