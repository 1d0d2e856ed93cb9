"""Reads a device's inputs once, for commissioning. It has no way to write."""

from __future__ import annotations

import statistics
import time
from dataclasses import dataclass, field
from typing import Any

from softplc.fieldbus.codec import compile_decoder
from softplc.fieldbus.device import Device
from softplc.fieldbus.exchanges import Exchange, read_exchange
from softplc.fieldbus.layout import Span
from softplc.fieldbus.transport import Transport, TransportError

READS = 5
PATIENCE_S = 1.0
_GLANCE_S = 0.00005


@dataclass
class Survey:
    values: dict[str, Any] = field(default_factory=dict)
    round_trips_s: list[float] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def round_trip_ms(self) -> float | None:
        return statistics.median(self.round_trips_s) * 1000 if self.round_trips_s else None


def survey(device: Device, transport: Transport) -> Survey:
    found = Survey()
    try:
        for span in device.reads:
            _read_span(device, transport, span, found)
        if not device.reads:
            # Even a refusal shows that a device with only outputs is there.
            _ask(device, transport, device.probe, found)
    except TransportError as error:
        found.problems.append(str(error))
    return found


def _read_span(device: Device, transport: Transport, span: Span, found: Survey) -> None:
    exchange = read_exchange(span, slice(0, span.size_bytes))
    for _ in range(READS):
        reply = _ask(device, transport, exchange, found)
        if not exchange.answered_by(reply):
            found.problems.append(exchange.complaint(reply))
            return
    tags = device.terminals({})
    garbled = compile_decoder([span], tags, device.low_first)(reply[len(exchange.reply_head) :])
    found.problems += [f"{name} is not a number" for name in garbled]
    found.values |= {n: tags[n].read() for n in span.points if tags[n].name not in garbled}


def _ask(device: Device, transport: Transport, exchange: Exchange, found: Survey) -> bytes:
    while not transport.send(device.settings.unit, exchange.head):
        time.sleep(_GLANCE_S)
    sent_s = time.monotonic()
    while (reply := transport.receive()) is None:
        if time.monotonic() - sent_s > max(PATIENCE_S, device.settings.timeout_ms / 1000):
            raise TransportError(transport.abandon())
        time.sleep(_GLANCE_S)
    found.round_trips_s.append(time.monotonic() - sent_s)
    return reply
