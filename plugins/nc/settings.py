"""The `programs` section of a machine description."""

from typing import Annotated, Literal

from pydantic import Field

from softplc import Schema

DialectName = Literal["iso", "sodick", "robofil", "rs274"]
MAX_THICKNESS_MM = 2000.0
MAX_OFFSET_MM = 50.0


class WorkOffset(Schema):
    """Where a coordinate system's zero lies, seen from the zero that the job starts with."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    c: float = 0.0


class Programs(Schema):
    wire_diameter_mm: float | None = Field(
        None, gt=0, le=1, description="Absent on a machine without a wire"
    )
    thickness_mm: float = Field(
        10.0, gt=0, le=MAX_THICKNESS_MM, description="Unless the job gives it"
    )
    dialect: DialectName = Field("iso", description="How ISO programs are read without --dialect")
    start_height_mm: float = Field(
        0.5,
        gt=0,
        le=100,
        description="A tool that is no wire, such as an electrode, starts this far above Z0",
    )
    offsets_mm: dict[int, Annotated[float, Field(ge=0, le=MAX_OFFSET_MM)]] = Field(
        {}, description="The offset table, by the number that a program's D or H names"
    )
    work_offsets: dict[Literal["G54", "G55", "G56", "G57", "G58", "G59"], WorkOffset] = Field(
        {}, description="The zero of each coordinate system, until a program sets it with G92"
    )
