"""Modbus RTU on a serial line, which other units may share."""

from __future__ import annotations

import asyncio
import os
import termios

import serial
import structlog
from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from softplc.files.errors import InputError
from softplc.hmi.modbus.requests import Responder
from softplc.hmi.tag_server import TagServer
from softplc.machine.hmi_settings import SerialSettings

MAX_FRAME_BYTES = 256
REOPEN_S = 1.0
_ADAPTER_DELAY_S = 0.03
"""USB adapters hand a frame over in pieces, up to 16 ms apart."""
_FRAMER = FramerRTU(DecodePDU(is_server=True))


def _request_size(frame: bytes) -> int | None:
    """From the function code and byte count; None for functions that are not served."""
    function = frame[1]
    if count_at := {15: 6, 16: 6, 23: 10}.get(function):
        return count_at + 3 + frame[count_at] if len(frame) > count_at else None
    return 8 if 1 <= function <= 6 else None


def _intact(frame: bytes) -> bool:
    return len(frame) >= 4 and FramerRTU.check_CRC(frame[:-2], int.from_bytes(frame[-2:]))


class SerialServer:
    """Opens the port at once, so that a wrong name stops the start-up."""

    def __init__(self, tag_server: TagServer, settings: SerialSettings) -> None:
        self._tag_server, self._settings, self._responder = (
            tag_server,
            settings,
            Responder(tag_server),
        )
        self._unit = tag_server.machine.description.hmi.modbus.unit
        self._silence_s = max(3.5 * 11 / settings.baud, 0.00175)
        try:
            self._port = self._open()
        except (OSError, ValueError, termios.error) as error:
            raise InputError(
                tag_server.machine.document.locate("hmi", "modbus", "serial", "device"),
                f"cannot open the serial port ({error}); check its name and your rights to it",
            ) from None

    def _open(self) -> serial.Serial:
        line = self._settings
        parity = line.parity[0].upper()
        return serial.Serial(line.device, line.baud, 8, parity, line.stop_bits, 0, exclusive=True)

    async def serve(self) -> None:
        """Runs until cancelled. An unplugged adapter is opened again when it returns."""
        while True:
            try:
                with self._port:
                    while True:
                        await self._answer(await self._next_request())
            except OSError as error:
                structlog.get_logger().warning("panel line lost", text=str(error))
            while not self._port.is_open:
                await asyncio.sleep(REOPEN_S)
                try:
                    self._port = self._open()
                except (OSError, termios.error):
                    continue

    async def _receive(self, timeout_s: float | None) -> bytes:
        loop, readable = asyncio.get_running_loop(), asyncio.Event()
        loop.add_reader(self._port.fileno(), readable.set)
        try:
            async with asyncio.timeout(timeout_s):
                await readable.wait()
        except TimeoutError:
            pass
        finally:
            loop.remove_reader(self._port.fileno())
        return self._port.read(4096)

    async def _next_request(self) -> bytes:
        """A master waits after each request, so ours always ends what has been received.

        Broadcasts are ignored: one meant for other units would press a button here.
        """
        heard = b""
        while True:
            data = await self._receive(self._silence_s + _ADAPTER_DELAY_S if heard else None)
            if not data:
                if _intact(heard) and heard[0] == self._unit and heard[1] < 0x80:
                    return heard
                heard = b""
            heard = (heard + data)[-MAX_FRAME_BYTES:]
            for frame in (heard[start:] for start in range(len(heard) - 3)):
                if frame[0] == self._unit and _request_size(frame) == len(frame) and _intact(frame):
                    return frame

    async def _answer(self, frame: bytes) -> None:
        reply = self._responder.answer(frame[1:-2], self._settings.device, may_write=True)
        pdu = reply if isinstance(reply, bytes) else await reply
        await asyncio.sleep(self._silence_s)
        try:
            os.write(self._port.fileno(), _FRAMER.encode(pdu, self._unit, 0))
        except BlockingIOError:
            self._tag_server.counters["modbus_dropped"] += 1
