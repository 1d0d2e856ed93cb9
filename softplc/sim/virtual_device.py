"""A Modbus device's registers, at whatever map its profile gives."""

from __future__ import annotations

import struct

from softplc.fieldbus import layout
from softplc.fieldbus.codec import compile_decoder, compile_encoder
from softplc.fieldbus.device import HEARTBEAT, Device
from softplc.fieldbus.layout import Span
from softplc.fieldbus.profile import BIT_TABLES

_READ_TABLES = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_RANGE = struct.Struct(">xHH")
_WRITE = struct.Struct(">xHHB")
_READ_WRITE = struct.Struct(">xHHHHB")
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE = 1, 2, 3


class _RefusedError(Exception):
    """Carries a Modbus exception code."""


class VirtualDevice:
    """The plant's models see only `points`, decoded from what a master has written."""

    def __init__(self, device: Device) -> None:
        self.spec = device
        self.points = device.terminals(device.inputs)
        self.connected = self.powered = True
        self._registers = {"holding": bytearray(0x20000), "input": bytearray(0x20000)}
        self._bits = {"coil": 0, "discrete": 0}
        self._writable = _addresses(device.writes)
        self._readable = _addresses(device.reads) | self._writable
        self._allowed: set[tuple[str, int, int, bool]] = set()
        self._decode = compile_decoder(device.writes, self.points, device.low_first)
        self._encode = compile_encoder(device.reads, self.points, device.low_first)
        self._idle = compile_encoder(device.writes, self.points, device.low_first)()
        self._applied, self._published = self._idle, b""
        self._store(device.writes, self._idle)
        heartbeat = device.profile.heartbeat
        self._watchdog_s = heartbeat.watchdog_ms / 1000 if heartbeat else 0.0
        self._beat, self._quiet_s = 0, 0.0

    def apply(self, dt: float) -> None:
        """Passes written outputs on to the models, or clears them if the heartbeat has stopped."""
        if not self.powered:
            self._store(self.spec.writes, self._idle)
        image = b""
        for span in self.spec.writes:
            image += self._read(span.table, span.address, span.count)
        if image != self._applied:
            self._applied = image
            self._decode(image)
        if self._watchdog_s:
            beat = self.points[HEARTBEAT].owner.value
            self._quiet_s = self._quiet_s + dt if beat == self._beat else 0.0
            self._beat = beat
            if self._quiet_s >= self._watchdog_s:
                self._store(self.spec.writes, self._idle)
                self._decode(self._idle)
                self._applied, self._beat = self._idle, 0

    def publish(self) -> None:
        """Puts the models' values into the input registers."""
        image = self._encode()
        if image != self._published:
            self._published = image
            self._store(self.spec.reads, image)

    def answer(self, pdu: bytes) -> bytes | None:
        """The reply to a request, or None from a device that cannot be reached."""
        if not (self.connected and self.powered):
            return None
        try:
            return self._serve(pdu[0], pdu)
        except _RefusedError as refusal:
            return bytes([pdu[0] | 0x80, refusal.args[0]])
        except struct.error:
            return bytes([pdu[0] | 0x80, ILLEGAL_VALUE])

    def _serve(self, function: int, pdu: bytes) -> bytes:
        if function == 23 and self.spec.profile.read_write:
            address, count, write_address, write_count, size = _READ_WRITE.unpack_from(pdu)
            if not size == 2 * write_count == len(pdu) - 10:
                raise _RefusedError(ILLEGAL_VALUE)
            self._check("holding", address, count, layout.MAX_READ_REGISTERS, False)
            self._check(
                "holding", write_address, write_count, layout.MAX_READ_WRITE_REGISTERS, True
            )
            self._write("holding", write_address, write_count, pdu[10:])
            return bytes([23, 2 * count]) + self._read("holding", address, count)
        if table := _READ_TABLES.get(function):
            address, count = _RANGE.unpack(pdu)
            limit = layout.MAX_READ_BITS if table in BIT_TABLES else layout.MAX_READ_REGISTERS
            self._check(table, address, count, limit, False)
            data = self._read(table, address, count)
            return bytes([function, len(data)]) + data
        table = "coil" if function in (5, 15) else "holding"
        if function in (5, 6):
            (address, value), count, data = _RANGE.unpack(pdu), 1, pdu[3:]
            valid = function == 6 or value in (0, 0xFF00)
        elif function in (15, 16):
            (address, count, size), data = _WRITE.unpack_from(pdu), pdu[6:]
            valid = size == len(data) == ((count + 7) // 8 if function == 15 else 2 * count)
        else:
            raise _RefusedError(ILLEGAL_FUNCTION)
        if not valid:
            raise _RefusedError(ILLEGAL_VALUE)
        limit = layout.MAX_WRITE_BITS if table == "coil" else layout.MAX_WRITE_REGISTERS
        self._check(table, address, count, limit, True)
        self._write(table, address, count, data)
        return pdu[:5]

    def _check(self, table: str, address: int, count: int, limit: int, writing: bool) -> None:
        if not 1 <= count <= limit:
            raise _RefusedError(ILLEGAL_VALUE)
        if (table, address, count, writing) not in self._allowed:
            mapped = self._writable if writing else self._readable
            if any((table, address + step) not in mapped for step in range(count)):
                raise _RefusedError(ILLEGAL_ADDRESS)
            self._allowed.add((table, address, count, writing))

    def _read(self, table: str, address: int, count: int) -> bytes:
        if table in self._bits:
            bits = self._bits[table] >> address & (1 << count) - 1
            return bits.to_bytes((count + 7) // 8, "little")
        return bytes(self._registers[table][2 * address : 2 * (address + count)])

    def _write(self, table: str, address: int, count: int, data: bytes) -> None:
        if table in self._bits:
            mask = (1 << count) - 1 << address
            bits = int.from_bytes(data, "little") << address
            self._bits[table] = self._bits[table] & ~mask | bits & mask
        else:
            self._registers[table][2 * address : 2 * (address + count)] = data

    def _store(self, spans: list[Span], image: bytes) -> None:
        for span in spans:
            size = span.size_bytes
            self._write(span.table, span.address, span.count, image[:size])
            image = image[size:]


def _addresses(spans: list[Span]) -> set[tuple[str, int]]:
    return {(span.table, span.address + step) for span in spans for step in range(span.count)}
