"""The requests of one polling round. pymodbus encodes each once; a scan only appends the data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from softplc.fieldbus.layout import MAX_READ_WRITE_REGISTERS, Span

_READS: dict[str, Callable[..., ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "input": register_message.ReadInputRegistersRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
}


@dataclass(frozen=True, slots=True)
class Exchange:
    """The request is `head + outputs[writes]`; a right reply is `reply_head` + the input data."""

    head: bytes
    writes: slice
    reply_head: bytes
    reply_size: int
    reads: slice


def plan_exchanges(reads: list[Span], writes: list[Span], read_write: bool) -> list[Exchange]:
    """Writes come first, so that the inputs of a round already reflect its outputs."""
    unread = list(zip(reads, _slices(reads), strict=True))
    plain, combined = [], []
    for span, place in zip(writes, _slices(writes), strict=True):
        partner = next((pair for pair in unread if pair[0].table == "holding"), None)
        fits = span.table == "holding" and span.count <= MAX_READ_WRITE_REGISTERS
        if read_write and fits and partner:
            unread.remove(partner)
            combined.append(_read_write(*partner, span, place))
        else:
            plain.append(_write(span, place))
    return plain + combined + [_read(span, place) for span, place in unread]


def _slices(spans: list[Span]) -> list[slice]:
    slices, start = [], 0
    for span in spans:
        slices.append(slice(start, start + span.size_bytes))
        start += span.size_bytes
    return slices


def _head(request: ModbusPDU, data_bytes: int = 0) -> bytes:
    encoded = bytes([request.function_code]) + DecodePDU(False).encode(request)
    return encoded[: len(encoded) - data_bytes]


def _reading(head: bytes, writes: slice, span: Span, place: slice) -> Exchange:
    return Exchange(head, writes, bytes([head[0], span.size_bytes]), 2 + span.size_bytes, place)


def _read(span: Span, place: slice) -> Exchange:
    request = _READS[span.table](address=span.address, count=span.count)
    return _reading(_head(request), slice(0, 0), span, place)


def _write(span: Span, place: slice) -> Exchange:
    request: ModbusPDU
    if span.table == "coil":
        request = bit_message.WriteMultipleCoilsRequest(
            address=span.address, bits=[False] * span.count
        )
    else:
        request = register_message.WriteMultipleRegistersRequest(
            address=span.address, registers=[0] * span.count
        )
    head = _head(request, span.size_bytes)
    return Exchange(head, place, head[:5], 5, slice(0, 0))


def _read_write(read: Span, read_place: slice, write: Span, write_place: slice) -> Exchange:
    request = register_message.ReadWriteMultipleRegistersRequest(
        read.address, read.count, write.address, [0] * write.count
    )
    return _reading(_head(request, write.size_bytes), write_place, read, read_place)
