"""The schema of the description's `scan` section."""

from pydantic import Field

from softplc.files.validation import Schema


class ScanSettings(Schema):
    period_ms: float = Field(2.0, ge=0.25, le=250, description="Time from one scan to the next")
    priority: int = Field(80, ge=0, le=99, description="SCHED_FIFO priority; 0 asks for none")
    spin_us: float = Field(150, ge=0, le=1000, description="Busy wait before each deadline")
    trip_late_ms: float = Field(150, gt=0, le=10_000, description="A scan this late is a fault")
    hang_s: float = Field(2.0, ge=0.1, le=60, description="A scan process this silent is killed")
    service_s: float = Field(
        2.0, ge=0.5, le=600, description="The machine is paused if the service is this silent"
    )
    reset_ms: float = Field(100, ge=0, le=10_000, description="Time for faults to clear on reset")
