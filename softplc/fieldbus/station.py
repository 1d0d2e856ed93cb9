"""One device's polling round: which requests it holds, given how the last one went."""

from __future__ import annotations

from softplc.fieldbus.exchanges import Exchange
from softplc.fieldbus.port import Port


class Station:
    def __init__(self, index: int, port: Port, on_line: bool, patience: int) -> None:
        device = port.spec
        self.index, self.port, self.device = index, port, device
        self.unit, self.every = device.settings.unit, device.every
        self.patience = patience
        """Scans for which a reply is awaited."""
        self.data = bytearray(port.image_size)
        self.round = device.exchanges
        self.step = self.due = 0
        self.spoiled = False
        """A request of this round has failed, so its inputs are not to be used."""
        self.steady = False
        """The next round is the same as the last."""
        self.reported = b""
        self._on_line = on_line
        self._setup = device.setup_exchanges()
        self._sound = self._adrift = False
        self._asked = b""
        self._taken: bytes | None = None

    def begin(self, outputs: bytes) -> None:
        """Chooses the requests of a round."""
        if self._taken is None:
            # Tickets that come back with a saved state are of commands sent before the restart.
            self._taken = outputs
        wanted = [e for e in self.device.exchanges if self._wanted(e, outputs, self._taken)]
        if self._sound:
            self._taken = outputs
            self.steady = not self.device.commands
        else:
            # RTU replies carry no number. Devices answer in order, so once the probe's reply is
            # in, no reply to an earlier request can follow.
            wanted = [self.device.probe] * self._adrift + self._setup + wanted
        self.round, self._asked, self.step, self.spoiled = wanted, outputs, 0, False

    def _wanted(self, exchange: Exchange, outputs: bytes, taken: bytes) -> bool:
        if (place := exchange.ticket) is None:
            return True
        if exchange.once and not (self._sound and outputs[place] != taken[place]):
            return False
        return bool(outputs[place])

    def skips(self, exchange: Exchange, outputs: bytes) -> bool:
        """Whether a request must be left out: its round is spoiled, or its command withdrawn."""
        place = exchange.ticket
        withdrawn = place is not None and outputs[place] != self._asked[place]
        return withdrawn or (self.spoiled and exchange.guarded)

    def succeed(self) -> None:
        self._sound, self._adrift, self.reported = True, False, b""

    def fail(self) -> None:
        self.spoiled, self.steady = True, False
        self._sound, self._adrift = False, self._on_line
