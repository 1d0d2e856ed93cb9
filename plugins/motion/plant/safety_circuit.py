"""The hard-wired emergency stop circuit."""

from softplc import Fault, Output, PlantModel


class SafetyCircuit(PlantModel):
    """While it is open, drives and generator have no power, whatever their registers say."""

    estop = Fault("estop", "The emergency stop is pressed")
    estop_ok = Output(bool, io=True)

    def scan(self, dt: float) -> None:
        self.estop_ok = not self.estop
