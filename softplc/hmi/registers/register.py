"""One tag's place in a Modbus table, and its value as bytes."""

from __future__ import annotations

import math
import struct
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from softplc.core.image import Tag

TEXT_REGISTERS = 64
BIT_TABLES = ("coil", "discrete")
_CODES = {"bool": "H", "uint16": "H", "int16": "h", "uint32": "I", "int32": "i", "float32": "f"}


@dataclass(frozen=True)
class Register:
    """A bit is handled as a word that holds 0 or 1, so that all four tables work alike."""

    tag: Tag
    table: str
    address: int
    type: str
    scale: float = 1.0
    low_first: bool = False

    @cached_property
    def _layout(self) -> struct.Struct:
        return struct.Struct(">" + _CODES[self.type])

    @cached_property
    def size(self) -> int:
        return TEXT_REGISTERS if self.tag.type is str else self._layout.size // 2

    @property
    def end(self) -> int:
        return self.address + self.size

    def encode(self, value: Any) -> bytes:
        if self.tag.type is str:
            whole = value.encode(errors="replace")[: 2 * self.size].decode(errors="ignore")
            return bytes(whole.encode().ljust(2 * self.size, b"\0"))
        raw = value / self.scale
        try:
            data = self._layout.pack(raw if self.type == "float32" else round(raw))
        except (struct.error, OverflowError, ValueError):
            data = self._layout.pack(self._fitted(raw))
        return data[2:] + data[:2] if self.low_first else data

    def _fitted(self, raw: float) -> float:
        """Counters wrap round. Measurements stop at the type's end, and so keep their sign."""
        if self.type == "float32":
            return math.copysign(math.inf, raw)
        span = 2 ** (16 * self.size)
        low = -span // 2 if self.type.startswith("int") else 0
        if self.tag.type is int and math.isfinite(raw):
            return (round(raw) - low) % span + low  # type: ignore[no-any-return]
        return low + span - 1 if raw > 0 else low

    def edited(self, text: str, address: int, data: bytes) -> str:
        """A text after a write to some of its registers. A ValueError says what is wrong.

        A write at the first register replaces all of it, so that no old tail can join a new line.
        """
        start = 2 * (address - self.address)
        old = self.encode(text) if start else b""
        if 0 in old[:start] and any(data):
            raise ValueError(f"the write would leave a gap in {self.tag.name}; begin at its start")
        try:
            return (old[:start] + data + old[start + len(data) :]).partition(b"\0")[0].decode()
        except UnicodeDecodeError:
            raise ValueError(f"{self.tag.name} takes UTF-8 text, high byte first") from None

    def decode(self, data: bytes) -> Any:
        """The value in the tag's own type where it has one there; `Tag.accept` judges it."""
        (raw,) = self._layout.unpack(data[2:] + data[:2] if self.low_first else data)
        if self.type == "float32":
            # The shortest decimal: a limit of 0.0001 must not refuse its own float32.
            raw = float(str(np.float32(raw)))
        value = float(f"{raw * self.scale:.12g}")
        if self.tag.type is bool and value in (0, 1):
            return bool(value)
        return int(value) if self.tag.type is int and value.is_integer() else value
