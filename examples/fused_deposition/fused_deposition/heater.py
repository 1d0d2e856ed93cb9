"""The nozzle's heater."""

from typing import Any

import softplc as plc
from softplc_plugins.motion import FEED, Operation

READY_WITHIN_C, FEED_WITHIN_C, OVERHEAT_C = 2.0, 10.0, 20.0
LEAST_RISE_C = 2.0


class Heater(Operation):
    """Holds the nozzle at the program's temperature, and holds the feed until it is hot."""

    actions = ("heat",)

    sensor_c = plc.Input(float, unit="degC", safety=True, doc="The sensor in the nozzle")
    words: plc.Input[dict[str, Any]] = plc.Input(dict, source="path.words", delayed=True)
    min_c = plc.Setting(float, 170.0, unit="degC", low=50, doc="The least that a program may ask")
    max_c = plc.Setting(float, 260.0, unit="degC", high=450, doc="The most that a program may ask")
    gain = plc.Parameter(8.0, unit="%/degC", low=0.1, high=100, doc="Of the loop")
    integral_s = plc.Parameter(4.0, unit="s", low=0.1, high=600, doc="Of the loop")
    respond_s = plc.Setting(float, 3.0, unit="s", low=0.1, doc="To gain 2 degrees at full power")

    power = plc.Output(float, unit="%", io=True, safety=True, doc="Of the heater")
    temperature_c = plc.Output(float, unit="degC", safe=plc.HOLD, doc="As the sensor reads it")
    target_c = plc.Output(float, unit="degC", doc="0 while the heater is off")
    hot = plc.Interlock("The nozzle is not hot yet", guards=[FEED], remedy="Wait for it")
    no_response = plc.Alarm(
        "The heater does not warm the nozzle", remedy="Check the heater and its sensor, then reset"
    )
    overheated = plc.Alarm("The nozzle is too hot", remedy="Check the heater's relay and sensor")

    integral = plc.Variable(0.0)
    last_rise_c, since_rise_s = plc.Variable(0.0), plc.Variable(0.0)

    def perform(self, dt: float) -> bool:
        return not self.target_c or abs(self.target_c - self.sensor_c) <= READY_WITHIN_C

    def scan(self, dt: float) -> None:
        wanted = self.plc.in_job and not (self.plc.fault or self.plc.dry_run)
        self.target_c = self.words.get("nozzle_c", 0.0) if wanted else 0.0
        self.temperature_c, error = self.sensor_c, self.target_c - self.sensor_c
        self.hot = not self.target_c or error <= FEED_WITHIN_C
        # power = gain * (error + sum(error * dt) / integral_s); the sum rests at either limit.
        power = self.gain * error + self.integral if self.target_c else 0.0
        if 0 < power < 100:
            self.integral += self.gain * error * dt / self.integral_s
        self.power = min(100.0, max(0.0, power))
        self._watch(dt)
        super().scan(dt)

    def _watch(self, dt: float) -> None:
        """At full power the nozzle must keep warming, or its sensor may have fallen out."""
        self.since_rise_s += dt
        if self.power < 100 or self.sensor_c >= self.last_rise_c + LEAST_RISE_C:
            self.last_rise_c, self.since_rise_s = self.sensor_c, 0.0
        elif self.since_rise_s > self.respond_s:
            self.no_response.trip(f"at {self.sensor_c:.0f} degrees")
        if not self.sensor_c <= self.max_c + OVERHEAT_C:
            self.overheated.trip(f"at {self.sensor_c:.0f} degrees")
