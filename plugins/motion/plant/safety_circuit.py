"""The hard-wired emergency stop circuit."""

from softplc import Fault, Output, PlantModel


class SafetyCircuit(PlantModel):
    """Simulates the emergency stop circuit, which cuts the power to the drives and the process.

    While it is open they have no power, whatever their registers say.
    """

    estop = Fault("estop", "The emergency stop is pressed")
    estop_ok = Output(bool, io=True, doc="The emergency stop circuit is closed")

    def scan(self, dt: float) -> None:
        self.estop_ok = not self.estop
