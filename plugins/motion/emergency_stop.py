"""Watches the hard-wired emergency stop."""

from softplc import Alarm, Block, Debounced, Input, Interlock, Machine, Permit


def debounce_time(poll_s: float) -> float:
    """Outlasts a contact's bounce, and any run of false readings that noise is likely to make."""
    return max(0.01, 4 * poll_s)


class EmergencyStop(Block):
    """Stops the job and raises an alarm when the emergency stop circuit opens.

    The circuit itself cuts the power. This only makes the controller agree with it.
    """

    estop_ok = Input(bool, safety=True, doc="The emergency stop circuit is closed")
    online = Input(bool, source="{link}.online", doc="Its device answers")
    # An interlock needs a reader of its permit, and a machine may have no generator.
    may_discharge = Permit(
        "discharge",
        delayed=True,
        doc="While it is withheld, the generator is off and the cut waits",
    )
    closed = Interlock(
        "The emergency stop circuit is open", guards=["discharge"], remedy="Release the button"
    )
    pressed = Alarm(
        "Emergency stop",
        remedy="Make the machine safe, release the button, then reset",
        severity="emergency",
    )
    rattles = Debounced("not estop_ok", for_s="debounce_s", severity="emergency")

    debounce_s: float

    def setup(self, machine: Machine) -> None:
        self.debounce_s = self.reaction_s(machine)

    def reaction_s(self, machine: Machine) -> float:
        """How long the circuit must be open to count as open."""
        device = machine.device_of(self)
        return debounce_time(device.period_ms / 1000 if device else machine.period_s)

    def scan(self, dt: float) -> None:
        self.closed = not self.online or (self.estop_ok and not self.rattles.value)
        if self.online and self.rattles.value:
            self.pressed.trip()
