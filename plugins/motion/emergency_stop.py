"""Watches the hard-wired emergency stop."""

from softplc import Alarm, Block, Input


class EmergencyStop(Block):
    """Stops the job and raises an alarm when the emergency stop circuit opens.

    The circuit itself cuts the power. This only makes the controller agree with it.
    """

    estop_ok = Input(bool, safety=True, doc="The emergency stop circuit is closed")
    online = Input(bool, source="{link}.online", doc="Its device answers")
    pressed = Alarm(
        "Emergency stop",
        remedy="Make the machine safe, release the button, then reset",
        severity="emergency",
    )

    def scan(self, dt: float) -> None:
        if self.online and not self.estop_ok:
            self.pressed.trip()
