"""The schema of an entry under `devices`."""

from pydantic import Field

from softplc.core.validation import Name, Schema


class DeviceSettings(Schema):
    profile: str = Field(description="A shipped device profile's name, or a relative path")
    host: str = Field("127.0.0.1", description="The device's address")
    port: int = Field(502, ge=1, le=65535, description="The device's TCP port")
    unit: int = Field(1, ge=0, le=255, description="Modbus unit id")
    channels: list[Name] = Field([], description="Names for a multi-channel profile's channels")
    period_ms: float | None = Field(None, gt=0, le=10_000, description="Default: every scan")
    timeout_ms: float = Field(150, gt=0, le=60_000, description="Silence that latches a fault")
