"""Modbus TCP connections. A stalled or babbling client costs only its own connection."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable
from typing import Any, cast

from pymodbus.constants import ExcCodes
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from softplc.hmi.access import RateLimit, may_write
from softplc.hmi.modbus.requests import Responder, exception
from softplc.hmi.tag_server import TagServer

MAX_CONNECTIONS = 64
MAX_REQUESTS_A_SECOND = 5000
MAX_FRAME_S = 1.0
"""A frame left unfinished this long must not be completed by the client's next request."""
MAX_UNSENT_BYTES = 2**18
_HEADER_BYTES, _MAX_LENGTH = 6, 254
_FRAMER = FramerSocket(DecodePDU(is_server=True))


class TcpClients:
    """A protocol factory for `loop.create_server`."""

    def __init__(self, tag_server: TagServer) -> None:
        self.tag_server, self.responder = tag_server, Responder(tag_server)
        self.settings = tag_server.machine.description.hmi.modbus
        self.connections: set[_Connection] = set()

    def __call__(self) -> _Connection:
        return _Connection(self)

    def admit(self, connection: _Connection) -> None:
        """When full, drops a client that never spoke, or else the longest silent."""
        if len(self.connections) >= MAX_CONNECTIONS:
            min(self.connections, key=lambda other: (other.served, other.heard_s)).drop()
        self.connections.add(connection)
        self.tag_server.counters["modbus_connections"] += 1

    def close(self) -> None:
        for connection in self.connections:
            connection.transport.abort()


class _Connection(asyncio.Protocol):
    def __init__(self, clients: TcpClients) -> None:
        self._clients = clients
        self._buffer = bytearray()
        self._rate = RateLimit(MAX_REQUESTS_A_SECOND, burst=100)
        self._pending: asyncio.Future[Any] | None = None
        self.heard_s, self.served = time.monotonic(), False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._peer = (transport.get_extra_info("peername") or ("",))[0]
        self._may_write = may_write(self._peer, self._clients.settings.writers)
        self.transport.set_write_buffer_limits(MAX_UNSENT_BYTES)
        self._clients.admit(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._clients.connections.discard(self)

    def pause_writing(self) -> None:
        self.drop()

    def drop(self) -> None:
        self._clients.tag_server.counters["modbus_dropped"] += 1
        self._clients.connections.discard(self)
        self.transport.abort()

    def data_received(self, data: bytes) -> None:
        now_s = time.monotonic()
        if self._buffer and now_s - self.heard_s > MAX_FRAME_S:
            return self.drop()
        self.heard_s = now_s
        self._buffer += data
        return self._serve()

    def _serve(self) -> None:
        buffer = self._buffer
        while len(buffer) >= _HEADER_BYTES and not self.transport.is_closing():
            length = int.from_bytes(buffer[4:6])
            if buffer[2] or buffer[3] or not 2 <= length <= _MAX_LENGTH:
                return self.drop()
            if len(buffer) < _HEADER_BYTES + length:
                break
            if not self._rate.allows():
                return self._wait_for(asyncio.sleep(0.002))
            transaction, unit = int.from_bytes(buffer[:2]), buffer[6]
            pdu = bytes(buffer[7 : _HEADER_BYTES + length])
            del buffer[: _HEADER_BYTES + length]
            reply = self._answer(unit, pdu)
            if not isinstance(reply, bytes):
                return self._wait_for(self._send_later(reply, unit, transaction))
            self.transport.write(_FRAMER.encode(reply, unit, transaction))
        return None

    def _answer(self, unit: int, pdu: bytes) -> bytes | Awaitable[bytes]:
        self.served = True
        # On TCP, 0 and 255 both mean "the device at this address".
        if unit not in (self._clients.settings.unit, 0, 255):
            return exception(pdu, ExcCodes.GATEWAY_NO_RESPONSE)
        return self._clients.responder.answer(pdu, self._peer, self._may_write, self.heard_s)

    async def _send_later(self, reply: Awaitable[bytes], unit: int, transaction: int) -> None:
        frame = _FRAMER.encode(await reply, unit, transaction)
        if not self.transport.is_closing():
            self.transport.write(frame)

    def _wait_for(self, work: Awaitable[None]) -> None:
        """Takes no more requests until `work` is done, so that answers keep their order."""
        self.transport.pause_reading()
        self._pending = asyncio.ensure_future(work)
        self._pending.add_done_callback(self._resume)

    def _resume(self, _: object) -> None:
        self.transport.resume_reading()
        self._serve()
