"""Modbus TCP on a non-blocking socket, framed by pymodbus."""

from __future__ import annotations

import errno
import os
import socket
import time

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from softplc.fieldbus.transport import TransportError

RETRY_S = 0.05
CONNECT_TIMEOUT_S = 1.0
MAX_FRAME_BYTES = 260


class TcpTransport:
    """Connects, and connects again, without ever waiting. A request is never repeated."""

    def __init__(self, host: str, port: int) -> None:
        # Resolved here, since a name look-up inside a scan could block.
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        self._family, self._address = family, address
        self._framer = FramerSocket(DecodePDU(False))
        self._socket: socket.socket | None = None
        self._connected = False
        self._attempt_s = -RETRY_S
        self._buffer = b""
        self._unit = self._transaction = 0

    def send(self, unit: int, pdu: bytes) -> bool:
        if not self._connected and not self._connect():
            return False
        assert self._socket
        self._unit, self._transaction = unit, (self._transaction + 1) & 0xFFFF
        frame = self._framer.encode(pdu, unit, self._transaction)
        try:
            sent = self._socket.send(frame)
        except OSError as error:
            raise self._drop(f"cannot send: {error.strerror}") from None
        if sent < len(frame):
            raise self._drop("the device has stopped reading")
        return True

    def receive(self) -> bytes | None:
        assert self._socket
        try:
            data = self._socket.recv(MAX_FRAME_BYTES + 1)
        except BlockingIOError:
            return None
        except OSError as error:
            raise self._drop(f"cannot receive: {error.strerror}") from None
        if not data:
            raise self._drop("the device closed the connection")
        data = self._buffer + data
        if len(data) > MAX_FRAME_BYTES or any(data[2:4]):
            raise self._drop("the reply is not Modbus TCP")
        used, unit, transaction, pdu = self._framer.decode(data)
        if not used:
            self._buffer = data
            return None
        self._buffer = b""
        if used != len(data) or transaction != self._transaction or unit != self._unit:
            raise self._drop("the reply does not belong to the request")
        return pdu

    def abandon(self) -> None:
        # A new connection cannot deliver the old one's late reply, or its queued writes.
        self.close()

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._connected, self._buffer = None, False, b""

    def _drop(self, reason: str) -> TransportError:
        self.close()
        return TransportError(reason)

    def _connect(self) -> bool:
        now_s = time.monotonic()
        try:
            if self._socket is None:
                if now_s - self._attempt_s < RETRY_S:
                    return False
                self._attempt_s = now_s
                self._socket = socket.socket(self._family, socket.SOCK_STREAM)
                self._socket.setblocking(False)
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            code = self._socket.connect_ex(self._address)
        except OSError as error:
            code = error.errno or errno.EIO
        if code in (errno.EINPROGRESS, errno.EALREADY):
            if now_s - self._attempt_s < CONNECT_TIMEOUT_S:
                return False
            code = errno.ETIMEDOUT
        if code not in (0, errno.EISCONN):
            raise self._drop(f"cannot connect: {os.strerror(code)}")
        self._connected = True
        return True
