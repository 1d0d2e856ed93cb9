"""The `programs` section of a machine description."""

from pydantic import Field

from softplc import Schema


class Programs(Schema):
    wire_diameter_mm: float | None = Field(None, gt=0, le=1, description="Absent on a sinker")
    thickness_mm: float = Field(10.0, gt=0, le=2000, description="Unless the job gives it")
