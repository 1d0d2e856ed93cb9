"""The dielectric pump."""

from __future__ import annotations

from typing import Any

from softplc import Alarm, Block, Input, Interlock, Output, Setting, Variable

from .pools import DISCHARGE


class Pump(Block):
    """Runs while the job cuts. No flow means no discharge."""

    words: Input[dict[str, Any]] = Input(dict, source="path.words", delayed=True)
    cutting = Input(bool, source="path.cutting", delayed=True)
    online = Input(bool, source="{link}.online", default=True)
    flow_ok = Input(bool, safety=True)
    level_ok = Input(bool, default=True, safety=True)

    flow_within_s = Setting(float, 3.0, unit="s", low=0.01, high=600, doc="Time for flow to come")

    pump_on = Output(bool, io=True, doc="The pump runs")
    flowing = Interlock("No dielectric is flowing", guards=[DISCHARGE], remedy="Wait for the pump")
    filled = Interlock("The dielectric is low", guards=[DISCHARGE, "start"], remedy="Fill the tank")
    no_flow = Alarm("No dielectric flow", remedy="Check the pump, filter and hoses, then reset")
    low_level = Alarm("The dielectric level is low", remedy="Fill the tank, then reset")

    dry_s = Variable(0.0)

    def scan(self, dt: float) -> None:
        needed = self.plc.running and self.cutting
        self.filled = self.level_ok
        self.pump_on = needed and self.level_ok and self.words.get("pump", True)
        self.flowing = self.pump_on and self.flow_ok
        if not self.level_ok and self.online:
            self.low_level.trip()
        self.dry_s = self.dry_s + dt if needed and not self.flowing else 0.0
        if self.dry_s > self.flow_within_s:
            self.no_flow.trip("" if self.pump_on else "the program cuts with the pump switched off")
