"""The controller's side of one device: images to tags and back, data age and heartbeat."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from softplc.core.alarms import Alarm
from softplc.core.block import Block
from softplc.core.declarations import HOLD, Diagnostic, Interlock, Output, Variable
from softplc.core.image import Cell, Tag
from softplc.fieldbus.codec import ENCODING_ERRORS, compile_decoder, compile_encoder, value_range
from softplc.fieldbus.device import HEARTBEAT, Device

CONNECT_GRACE_MS = 2000.0
STALE_PERIODS = 4
BEATS_PER_WATCHDOG = 10


class Port(Block):
    """A device's link, as the blocks see it."""

    age_ms = Output(float, unit="ms", safe=HOLD, doc="Age of the device's input data")
    fresh = Interlock(
        "A device's data is stale", guards=["fresh"], remedy="Check the device's cable and load"
    )
    online = Interlock(
        "A device is not answering",
        guards=["home", "start"],
        remedy="Check the device's power, cable and address",
    )
    lost = Alarm("Link lost", remedy="Check the device's power, cable and address, then reset")
    overflow = Alarm(
        "An output does not fit its register", remedy="Correct the profile's type or scale"
    )
    round_trip_us = Diagnostic(float, unit="us", doc="From the last request to taking its reply")
    errors = Diagnostic(int, doc="Requests that timed out or were answered wrongly")
    last_error = Diagnostic(str, doc="What went wrong last")

    inputs = Variable(b"")
    outputs = Variable(b"")
    received = Variable(False)
    heard = Variable(False)

    spec: Device
    points: dict[str, Tag]
    decode: Callable[[bytes], None]
    encode: Callable[[], bytes]
    beat: Any
    beat_scans: int
    stale_ms: float
    timeout_ms: float

    def attach(self, device: Device) -> None:
        self.spec = device
        driven = {name: point for name, point in device.outputs.items() if name != HEARTBEAT}
        self.points = device.terminals(driven)
        self.decode = compile_decoder(device.reads, self.points, device.low_first)
        self.encode = compile_encoder(device.writes, self.points, device.low_first)
        self.outputs = self.encode()
        self.stale_ms = STALE_PERIODS * device.period_ms
        self.timeout_ms = device.settings.timeout_ms
        self.beat, self.beat_scans = Cell(0), 1
        if heartbeat := device.profile.heartbeat:
            self.beat = self.points[HEARTBEAT].owner
            periods = int(heartbeat.watchdog_ms / device.period_ms / BEATS_PER_WATCHDOG)
            self.beat_scans = max(1, periods) * device.every

    def take(self, image: bytes) -> None:
        """A complete round of the device's inputs has arrived."""
        self.received = True
        if image != self.inputs:
            self.inputs = image
            self.decode(image)

    def scan(self, dt: float) -> None:
        if self.received:
            self.received, self.age_ms = False, 0.0
            self.heard = self.fresh = self.online = True
            return
        self.age_ms += dt * 1000
        self.fresh = self.heard and self.age_ms <= self.stale_ms
        self.online = self.heard and self.age_ms < self.timeout_ms
        if not self.online and (self.heard or self.age_ms >= CONNECT_GRACE_MS):
            self.lost.trip(f"no valid answer from '{self.spec.name}'")

    def give(self, scan: int) -> bytes | None:
        """The output image, or None if a value does not fit, which trips an alarm."""
        self.beat.value = (scan // self.beat_scans + 1) & 0xFFFF
        try:
            self.outputs = self.encode()
        except ENCODING_ERRORS:
            self._reject_misfits()
            return None
        return self.outputs

    def _reject_misfits(self) -> None:
        """Puts the last good value in the place of each one that cannot be sent."""
        last = self.spec.terminals({})
        compile_decoder(self.spec.writes, last, self.spec.low_first)(self.outputs)
        for name, point in self.spec.outputs.items():
            tag, (low, high) = self.points[name], value_range(point)
            value = tag.read()
            kinds = int | float if tag.type is float else int
            if tag.type is not bool and not (isinstance(value, kinds) and low <= value <= high):
                self.overflow.trip(f"{tag.name} is {value!r}, outside {low:g} to {high:g}")
                tag.write(last[name].read())
