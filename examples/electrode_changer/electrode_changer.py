"""An electrode changer for a die sinker: `M06 T2` lifts the head and takes electrode 2."""

import softplc as plc
from softplc_plugins.discharge import DISCHARGE
from softplc_plugins.motion import FEED, Operation
from softplc_plugins.nc import Call, Code

API_VERSION = 1
REQUIRES = ("motion", "discharge", "nc")


class Changer(Operation):
    """Changes the electrode: opens the chuck, turns the magazine to a pocket, and closes it."""

    actions = ("change_electrode",)

    clamped = plc.Input(bool, safety=True, doc="The chuck holds an electrode")
    at_pocket = plc.Input(int, doc="The pocket under the chuck; 0 between two")
    pockets = plc.Setting(int, 6, low=1, high=99, doc="Pockets in the magazine")
    lift_mm = plc.Setting(float, 5.0, unit="mm", low=0, doc="How far the head rises to change")
    within_s = plc.Setting(float, 5.0, unit="s", low=0.1, doc="Time allowed for each step")

    unclamp = plc.Output(bool, io=True, safety=True, doc="Opens the chuck")
    pocket = plc.Output(int, io=True, safe=plc.HOLD, doc="Where the magazine should stand")
    electrode = plc.Output(int, safe=plc.HOLD, retain=True, doc="In the chuck; 0 if unknown")
    held = plc.Interlock("The chuck is open", guards=[DISCHARGE, FEED], remedy="Close it")
    stuck = plc.Alarm("The electrode changer is stuck", remedy="Free it, reset, and press start")

    def release(self, dt: float) -> bool:
        self.unclamp, self.electrode = True, 0
        return not self.clamped

    def turn(self, dt: float) -> bool:
        self.pocket = int(self.action["pocket"])
        return self.at_pocket == self.pocket

    def clamp(self, dt: float) -> bool:
        self.unclamp = False
        self.electrode = self.pocket if self.clamped else 0
        return self.clamped

    change = plc.Sequence(release, turn, clamp)

    def begin(self) -> None:
        self.change.restart()

    def changed(self, event: plc.Event) -> None:
        # Whatever interrupts a change shuts the chuck, so the change then starts over.
        self.unclamp = False
        self.change.restart()

    def perform(self, dt: float) -> bool:
        if self.change.elapsed_s > self.within_s:
            self.stuck.trip(f"on the way to pocket {self.action['pocket']}")
        return self.change.run(dt)

    def scan(self, dt: float) -> None:
        super().scan(dt)
        self.held = self.clamped and not self.unclamp


def m06(call: Call) -> None:
    changers, pocket = call.job.machine.blocks(Changer), call.number("T")
    if not changers or pocket not in range(1, changers[0].pockets + 1):
        raise call.error(f"this machine has no pocket {pocket:g}; correct the T word")
    z = call.position["z"]
    call.go(rapid=True, z=z + changers[0].lift_mm)
    call.action("change_electrode", pocket=int(pocket))
    call.go(rapid=True, z=z)


class Magazine(plc.PlantModel):
    """The simulated hardware. A shut chuck keeps the magazine from turning."""

    unclamp, pocket = plc.Input(bool), plc.Input(int)
    clamped, at_pocket = plc.Output(bool, io=True), plc.Output(int, io=True)
    jammed = plc.Fault("magazine_jam", "The magazine cannot turn")
    opening, place = plc.Variable(0.0), plc.Variable(1.0)

    def scan(self, dt: float) -> None:
        # The chuck takes 0.2 s to open or shut, and the magazine 0.5 s a pocket.
        self.opening = min(1.0, max(0.0, self.opening + (dt if self.unclamp else -dt) / 0.2))
        if self.opening == 1.0 and self.pocket and not self.jammed:
            self.place += min(dt / 0.5, max(-dt / 0.5, self.pocket - self.place))
        self.at_pocket = round(self.place) if abs(self.place - round(self.place)) < 0.01 else 0
        self.clamped = self.opening == 0.0


@plc.hookimpl
def softplc_blocks() -> dict[str, type[plc.Block]]:
    return {"changer": Changer}


@plc.hookimpl
def softplc_plant_models() -> dict[str, type[plc.PlantModel]]:
    return {"magazine": Magazine}


@plc.hookimpl
def softplc_extensions() -> list[object]:
    return [Code("M06", m06, letters="T"), plc.Readout("Electrode", "changer.electrode", 0)]
