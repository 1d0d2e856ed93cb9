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
        self.due = 0
        self.round: list[Exchange] = []
        """What is left of the round under way."""
        self.only: Exchange | None = None
        """The whole round, while all is well with a device that needs just one request."""
        self.reported = b""
        self._data = bytearray(port.image_size)
        self._on_line = on_line
        self._setup = device.setup_exchanges()
        self._sound = self._adrift = self._spoiled = False
        self._asked = b""
        self._taken: bytes | None = None

    def next(self, outputs: bytes) -> Exchange | None:
        """The request to send now, which stays first in the round until it is answered."""
        if not self.round:
            self._begin(outputs)
        while self.round and self._skips(self.round[0], outputs):
            del self.round[0]
        return self.round[0] if self.round else None

    def take(self, exchange: Exchange, reply: bytes) -> bytes | None:
        """Takes a right reply. Returns the input image if that ends a round without a failure."""
        if exchange.reads.stop:
            self._data[exchange.reads] = reply[len(exchange.reply_head) :]
        del self.round[0]
        if self.round or self._spoiled:
            return None
        self._sound, self._adrift, self.reported = True, False, b""
        if len(self.device.exchanges) == 1 and exchange.reads.stop:
            self.only = exchange
        return bytes(self._data)

    def fail(self) -> None:
        self._spoiled, self.only = True, None
        self._sound, self._adrift = False, self._on_line

    def _begin(self, outputs: bytes) -> None:
        if self._taken is None:
            # Tickets that come back with a saved state are of commands sent before the restart.
            self._taken = outputs
        self.round = [e for e in self.device.exchanges if self._wanted(e, outputs, self._taken)]
        self._asked, self._spoiled = outputs, False
        if self._sound:
            self._taken = outputs
        else:
            # RTU replies carry no number. Devices answer in order, so once the probe's reply is
            # in, no reply to an earlier request can follow.
            self.round[:0] = [self.device.probe] * self._adrift + self._setup

    def _wanted(self, exchange: Exchange, outputs: bytes, taken: bytes) -> bool:
        if (place := exchange.ticket) is None:
            return True
        if exchange.once and not (self._sound and outputs[place] != taken[place]):
            return False
        return bool(outputs[place])

    def _skips(self, exchange: Exchange, outputs: bytes) -> bool:
        """Whether a request must be left out: its round is spoiled, or its command withdrawn."""
        place = exchange.ticket
        withdrawn = place is not None and outputs[place] != self._asked[place]
        return withdrawn or (self._spoiled and exchange.guarded)
