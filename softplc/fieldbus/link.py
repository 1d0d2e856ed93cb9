"""Polls the devices that share one connection, one request at a time."""

from __future__ import annotations

import math

from softplc.fieldbus.port import Port
from softplc.fieldbus.transport import Transport, TransportError

_EXCEPTIONS = {1: "illegal function", 2: "illegal address", 3: "illegal value", 4: "device failure"}


class _Station:
    """One device's place in its polling round."""

    __slots__ = ("data", "due", "every", "exchanges", "index", "port", "step", "unit")

    def __init__(self, index: int, port: Port) -> None:
        self.index, self.port = index, port
        self.exchanges, self.every = port.spec.exchanges, port.spec.every
        self.unit = port.spec.settings.unit
        self.data = bytearray(sum(span.size_bytes for span in port.spec.reads))
        self.step = self.due = 0


class Link:
    """`send` at the end of a scan, `collect` at the start of the next."""

    def __init__(self, transport: Transport, ports: dict[int, Port], period_s: float) -> None:
        self.transport = transport
        self._stations = [_Station(index, port) for index, port in ports.items()]
        self._period_us = period_s * 1e6
        self._current = self._stations[0]
        self._waiting = False
        self._sent = self._tick = 0

    def collect(self, inputs: list[bytes | None]) -> None:
        """Puts a device's image into `inputs` when its round has ended."""
        self._tick += 1
        if not self._waiting:
            return
        station = self._current
        waited_us = (self._tick - self._sent) * self._period_us
        try:
            reply = self.transport.receive()
        except TransportError as error:
            return self._fail(str(error))
        if reply is None:
            if waited_us >= station.port.timeout_ms * 1000:
                self.transport.abandon()
                self._fail("no reply")
            return None
        exchange = station.exchanges[station.step]
        if len(reply) != exchange.reply_size or not reply.startswith(exchange.reply_head):
            return self._fail(_complaint(exchange.head[0], reply))
        self._waiting = False
        station.port.round_trip_us = waited_us
        station.data[exchange.reads] = reply[len(exchange.reply_head) :]
        station.step += 1
        if station.step == len(station.exchanges):
            station.step = 0
            inputs[station.index] = bytes(station.data)
        return None

    def send(self, outputs: list[bytes]) -> None:
        if self._waiting:
            return
        station = self._current
        if not station.step:
            if len(self._stations) > 1:
                station = self._current = min(self._stations, key=_due)
            if station.due > self._tick:
                return
        exchange = station.exchanges[station.step]
        try:
            pdu = exchange.head + outputs[station.index][exchange.writes]
            self._waiting = self.transport.send(station.unit, pdu)
        except TransportError as error:
            self._fail(str(error))
        if self._waiting:
            self._sent = self._tick
            if not station.step:
                station.due = self._tick + station.every

    def _fail(self, reason: str) -> None:
        station = self._current
        self._waiting, station.step = False, 0
        station.port.errors += 1
        station.port.last_error = reason

    @property
    def scans_per_round(self) -> int:
        """The most scans that it takes to write every device once."""
        return math.ceil(sum(station.every + len(station.exchanges) for station in self._stations))


def _due(station: _Station) -> int:
    return station.due


def _complaint(function: int, reply: bytes) -> str:
    if len(reply) == 2 and reply[0] == function | 0x80:
        meaning = _EXCEPTIONS.get(reply[1], "see the device's manual")
        return f"function {function} was answered with exception {reply[1]} ({meaning})"
    return f"function {function} got a reply of the wrong kind or length"
