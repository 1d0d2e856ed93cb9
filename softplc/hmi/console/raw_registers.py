"""A device's last images as the registers and bits that crossed the wire."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from softplc.fieldbus.device import Device
from softplc.fieldbus.layout import Span
from softplc.fieldbus.profile import BIT_TABLES


def raw_registers(device: Device, memory: dict[str, Any]) -> list[dict[str, Any]]:
    """`raw` is None for an input that has not been read yet."""
    sides = ("read", device.reads, "inputs"), ("write", device.writes, "outputs")
    return [
        {"direction": direction, **row}
        for direction, spans, key in sides
        for row in _rows(spans, memory[f"link.{device.name}.{key}"])
    ]


def _rows(spans: list[Span], image: bytes) -> Iterator[dict[str, Any]]:
    for span in spans:
        data, image = image[: span.size_bytes], image[span.size_bytes :]
        for index, address in enumerate(range(span.address, span.address + span.count)):
            if span.table in BIT_TABLES:
                raw = int.from_bytes(data, "little") >> index & 1
            else:
                raw = int.from_bytes(data[2 * index : 2 * index + 2])
            names = [n for n, p in span.points.items() if 0 <= address - p.address < p.size]
            place = {"table": span.table, "address": address}
            yield place | {"raw": raw if data else None, "points": names}
