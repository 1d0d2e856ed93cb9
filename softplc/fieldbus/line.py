"""The time that frames take on an RS-485 line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from softplc.fieldbus.device import Device

FRAMING_BYTES = 3
"""A unit id before the PDU and a CRC after it."""
LEAST_SILENCE_S = 0.00175
"""The standard fixes the silence between frames at this, above 19200 baud."""


@dataclass(frozen=True)
class Line:
    character_s: float
    silence_s: float
    """Every device hears every frame, so the one that needs most sets it for all."""

    @classmethod
    def of(cls, devices: Sequence[Device]) -> Line | None:
        """The line that these devices share, or None if they are on plain TCP."""
        settings = devices[0].settings
        if not settings.baud:
            return None
        character_s = (9 + (settings.parity != "none") + settings.stop_bits) / settings.baud
        needed_s = max(device.profile.silence_ms for device in devices) / 1000
        return cls(character_s, max(3.5 * character_s, LEAST_SILENCE_S, needed_s))

    def frame_s(self, pdu_bytes: int) -> float:
        return (pdu_bytes + FRAMING_BYTES) * self.character_s

    def answered_s(self, device: Device, request_bytes: int, reply_bytes: int) -> float:
        """From the first bit of a request to the last of its reply."""
        turn_s = max(self.silence_s, device.profile.reply_ms / 1000)
        return self.frame_s(request_bytes) + turn_s + self.frame_s(reply_bytes)


def exchange_s(line: Line | None, device: Device, request_bytes: int, reply_bytes: int) -> float:
    """How long an exchange keeps a link from the next one."""
    if line is None:
        return device.profile.reply_ms / 1000
    return line.answered_s(device, request_bytes, reply_bytes) + line.silence_s
