"""What a block may ask, at set-up, about the registers behind its pins."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from softplc.fieldbus.codec import value_range
from softplc.fieldbus.device import Device
from softplc.machine.description import BlockEntry


def register_range(
    devices: Mapping[str, Device], entry: BlockEntry, pin: str
) -> tuple[float, float] | None:
    """The engineering values that a pin's register can hold, or None if it has no register."""
    found = _point_behind(devices, entry, pin)
    return value_range(found[0].points[found[1]]) if found else None


def register_step(devices: Mapping[str, Device], entry: BlockEntry, pin: str) -> float:
    """What one count of a pin's register is worth; 0 for a float, or if it has no register."""
    found = _point_behind(devices, entry, pin)
    point = found[0].points[found[1]] if found else None
    return abs(point.scale or 0.0) if point and point.type != "float32" else 0.0


def skew_s(devices: Mapping[str, Device], entries: Iterable[BlockEntry], pin: str) -> float:
    """The most by which the ages of several blocks' outputs can differ in their devices.

    Values in one request arrive together. Otherwise one may be new while another is a period old.
    """
    gaps_ms = {
        (device.name, span.table, span.address): device.longest_gap_ms
        for device, name in filter(None, (_point_behind(devices, entry, pin) for entry in entries))
        for span in device.writes
        if name in span.points
    }
    return max(gaps_ms.values()) / 1000 if len(gaps_ms) > 1 else 0.0


def _point_behind(
    devices: Mapping[str, Device], entry: BlockEntry, pin: str
) -> tuple[Device, str] | None:
    kind, _, rest = str(entry.wire.get(pin, f"device.{entry.device}.{pin}")).partition(".")
    name, _, point = rest.partition(".")
    if kind == "device" and name in devices and point in devices[name].points:
        return devices[name], point
    return None
