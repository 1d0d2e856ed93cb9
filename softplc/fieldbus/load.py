"""Which devices share a link, and whether it can carry them."""

from __future__ import annotations

from collections.abc import Iterable

from softplc.fieldbus.bus import check_load
from softplc.fieldbus.device import Device


def plan_links(devices: Iterable[Device]) -> list[str]:
    """Settles each device's period, and returns the arithmetic of each link's load."""
    return check_load(devices)
