"""The schema of a machine description, as far as the core reads it."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import ConfigDict, Field, StringConstraints

from softplc.core.validation import Name, Schema
from softplc.fieldbus.settings import DeviceSettings
from softplc.hmi.settings import HmiSettings

DottedName = Annotated[
    str, StringConstraints(pattern=r"^[a-z][a-z0-9_]*(\.[a-z0-9_]+)*$", max_length=80)
]


class ScanSettings(Schema):
    period_ms: float = Field(2.0, ge=0.25, le=250, description="Time from one scan to the next")
    priority: int = Field(80, ge=0, le=99, description="SCHED_FIFO priority; 0 asks for none")
    spin_us: float = Field(150, ge=0, le=1000, description="Busy wait before each deadline")
    trip_late_ms: float = Field(150, gt=0, le=10_000, description="A scan this late is a fault")
    hang_s: float = Field(2.0, ge=0.1, le=60, description="A scan process this silent is killed")
    reset_ms: float = Field(100, ge=0, le=10_000, description="Time for faults to clear on reset")


class BlockEntry(Schema):
    """The keys that every block takes. The others are the block's own parameters and settings."""

    model_config = ConfigDict(extra="allow")

    type: str = Field(description="A block type that one of the plugins provides")
    device: str | None = Field(None, description="Device, or device.channel, for its I/O pins")
    period_ms: float | None = Field(None, gt=0, le=60_000, description="Run this often")
    wire: dict[str, Any] = Field({}, description="Pin name to tag name, or to a constant")


class Description(Schema):
    """Top-level keys. Plugins add sections of their own beside these."""

    title: str = Field("", description="What the machine is, for people")
    plugins: list[str] = Field([], description="Plugins to load; those they require follow")
    scan: ScanSettings = ScanSettings()
    hmi: HmiSettings = HmiSettings()
    devices: dict[Name, DeviceSettings] = {}
    blocks: dict[DottedName, BlockEntry] = {}
    plant: dict[DottedName, BlockEntry] = Field({}, description="The simulated machine's models")
