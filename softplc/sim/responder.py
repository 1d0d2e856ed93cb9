"""One connection to the virtual devices: bytes in, frames out, as late as the line makes them."""

from __future__ import annotations

import contextlib
import sched
import time
from collections.abc import Callable
from functools import partial

from softplc.fieldbus.line import Line
from softplc.fieldbus.rtu import frame
from softplc.fieldbus.tcp import HEADER, MAX_FRAME_BYTES
from softplc.sim.virtual_device import VirtualDevice

FRAGMENT_S = 0.05
"""Part of an RTU frame is dropped when nothing follows it for this long."""
MAX_WAITING = 64
_COUNT_AT = {15: 6, 16: 6, 23: 10}
"""Where the RTU requests that vary in length say how long they are."""


class Responder:
    def __init__(
        self, devices: list[VirtualDevice], write: Callable[[bytes], None], events: sched.scheduler
    ) -> None:
        self._units = {device.spec.settings.unit: device for device in devices}
        self._write, self._events = write, events
        self._line = Line.of([device.spec for device in devices])
        self._rtu = devices[0].spec.settings.rtu
        self._buffer = b""
        self._heard_s = 0.0
        self._waiting = 0

    def hear(self, data: bytes) -> bool:
        """False if the connection is finished."""
        if self._rtu:
            self._hear_rtu(data)
            return bool(data)
        self._buffer += data
        while len(self._buffer) >= HEADER.size:
            transaction, protocol, length, unit = HEADER.unpack_from(self._buffer)
            end = HEADER.size - 1 + length
            if protocol or not HEADER.size < end <= MAX_FRAME_BYTES:
                return False
            if len(self._buffer) < end:
                break
            pdu, self._buffer = self._buffer[HEADER.size : end], self._buffer[end:]
            self._take(unit, pdu, partial(_tcp_frame, transaction, unit))
        return bool(data)

    def _hear_rtu(self, data: bytes) -> None:
        now_s = time.monotonic()
        buffer = self._buffer + data if now_s - self._heard_s < FRAGMENT_S else data
        while len(buffer) >= 4 and len(buffer) >= (size := _request_size(buffer)):
            unit, pdu = buffer[0], buffer[1 : size - 2]
            if frame(unit, pdu) == buffer[:size]:
                self._take(unit, pdu, partial(frame, unit))
                buffer = buffer[size:]
            else:
                buffer = b""
        self._buffer, self._heard_s = buffer, now_s

    def _take(self, unit: int, pdu: bytes, wrap: Callable[[bytes], bytes]) -> None:
        if not (device := self._units.get(unit)):
            return
        if not (self._line or device.spec.profile.reply_ms):
            if reply := device.answer(pdu):
                self._send(wrap(reply))
        elif self._waiting < MAX_WAITING:
            self._waiting += 1
            now_s = time.monotonic()
            arrival_s = now_s + (self._line.frame_s(len(pdu)) if self._line else 0.0)
            self._events.enterabs(arrival_s, 0, self._arrive, (device, pdu, wrap, now_s))

    def _arrive(
        self, device: VirtualDevice, pdu: bytes, wrap: Callable[[bytes], bytes], began_s: float
    ) -> None:
        self._waiting -= 1
        if reply := device.answer(pdu):
            taken_s = device.spec.profile.reply_ms / 1000
            if self._line:
                taken_s = self._line.answered_s(device.spec, len(pdu), len(reply))
            self._events.enterabs(began_s + taken_s, 0, self._send, (wrap(reply),))

    def _send(self, data: bytes) -> None:
        # A master that has gone, or has stopped reading, loses the reply.
        with contextlib.suppress(OSError):
            self._write(data)


def _tcp_frame(transaction: int, unit: int, pdu: bytes) -> bytes:
    return HEADER.pack(transaction, 0, len(pdu) + 1, unit) + pdu


def _request_size(buffer: bytes) -> int:
    if at := _COUNT_AT.get(buffer[1]):
        return at + 3 + (buffer[at] if len(buffer) > at else 0)
    return 8 if 1 <= buffer[1] <= 6 else len(buffer)
