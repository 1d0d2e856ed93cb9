"""A virtual device's registers, at whatever map its profile gives."""

from __future__ import annotations

from softplc.fieldbus.device import Device
from softplc.fieldbus.layout import Span, slices
from softplc.fieldbus.profile import BIT_TABLES

_Key = tuple[str, int]


class Registers:
    """An address outside the map is a KeyError, and then nothing has been written."""

    def __init__(self, device: Device, idle: bytes) -> None:
        self.inputs = bytes(sum(span.size_bytes for span in device.reads))
        self.outputs = bytearray(idle)
        # Where each register or bit starts in its image, counted in bits.
        self._input_at, self._output_at = _places(device.reads), _places(device.writes)
        commands = [span for c in (*device.commands, device.setup) for span in c.spans]
        self._stored = dict.fromkeys(_places(commands), 0)
        """Registers that only commands write."""
        # A read may span a gap that holds an output, which then shows through.
        claimed = {
            (point.table, point.address + step)
            for point in device.inputs.values()
            for step in range(point.size)
        }
        for key in (self._output_at.keys() | self._stored.keys()) - claimed:
            self._input_at.pop(key, None)
        self.whole_reads = _whole(device.reads, self._input_at)
        self.whole_writes = _whole(device.writes, self._output_at)

    def read(self, table: str, address: int, count: int, written: bool = False) -> bytes:
        """With `written`, what a master last wrote there, even if an input has that address."""
        if not written and (place := self.whole_reads.get((table, address, count))):
            return self.inputs[place]
        values = [self._get((table, address + step), written) for step in range(count)]
        if table in BIT_TABLES:
            bits = sum(value << step for step, value in enumerate(values))
            return bits.to_bytes((count + 7) // 8, "little")
        return b"".join(value.to_bytes(2, "big") for value in values)

    def write(self, table: str, address: int, count: int, data: bytes) -> None:
        if table == "holding" and (place := self.whole_writes.get((table, address, count))):
            self.outputs[place] = data
            return
        keys = [(table, address + step) for step in range(count)]
        for key in keys:
            if key not in self._output_at and key not in self._stored:
                raise KeyError(key)
        for step, key in enumerate(keys):
            self._put(key, _value(data, table, step if table in BIT_TABLES else 16 * step))

    def _get(self, key: _Key, written: bool) -> int:
        if key in self._input_at and not written:
            return _value(self.inputs, key[0], self._input_at[key])
        if key in self._output_at:
            return _value(self.outputs, key[0], self._output_at[key])
        return self._stored[key]

    def _put(self, key: _Key, value: int) -> None:
        if key not in self._output_at:
            self._stored[key] = value
            return
        byte, bit = divmod(self._output_at[key], 8)
        if key[0] in BIT_TABLES:
            self.outputs[byte] = self.outputs[byte] & ~(1 << bit) | value << bit
        else:
            self.outputs[byte : byte + 2] = value.to_bytes(2, "big")


def _value(image: bytes | bytearray, table: str, at: int) -> int:
    byte, bit = divmod(at, 8)
    if table in BIT_TABLES:
        return image[byte] >> bit & 1
    return int.from_bytes(image[byte : byte + 2], "big")


def _places(spans: list[Span]) -> dict[_Key, int]:
    return {
        (span.table, span.address + step): 8 * place.start
        + step * (1 if span.table in BIT_TABLES else 16)
        for span, place in zip(spans, slices(spans), strict=True)
        for step in range(span.count)
    }


def _whole(spans: list[Span], places: dict[_Key, int]) -> dict[tuple[str, int, int], slice]:
    """The requests that are just one slice of an image, as the controller's own are."""
    return {
        (span.table, span.address, span.count): place
        for span, place in zip(spans, slices(spans), strict=True)
        if all((span.table, span.address + step) in places for step in range(span.count))
    }
