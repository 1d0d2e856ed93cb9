"""The schema of a device profile: which value lives in which register, and how it is scaled."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from softplc.core.validation import Name, Schema

Table = Literal["coil", "discrete", "input", "holding"]
BIT_TABLES = ("coil", "discrete")


class Point(Schema):
    """One value. Engineering value = raw * scale + offset."""

    address: int = Field(ge=0, le=0xFFFF, description="Counted from 0")
    table: Table = "holding"
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    bit: int | None = Field(None, ge=0, le=15, description="Lowest bit of a field in a register")
    bits: int = Field(1, ge=1, le=16, description="Width of that field")
    invert: bool = Field(False, description="A 0 on the wire means true")
    scale: float | None = Field(None, description="Makes the value a float")
    offset: float = 0.0
    unit: str = ""
    value: float = Field(0, description="What an output holds if no block drives it")
    doc: str = ""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scale is not None and not 1e-12 <= abs(self.scale) <= 1e12:
            raise ValueError("the scale must be from 1e-12 to 1e12, of either sign")
        if self.table in BIT_TABLES and (self.bit is not None or self.type != "uint16"):
            raise ValueError("a coil or discrete input is one bit; remove 'bit' and 'type'")
        if self.bit is not None and (self.type != "uint16" or self.bit + self.bits > 16):
            raise ValueError("a bit field must fit in one uint16")
        if self.bit is None and self.bits != 1:
            raise ValueError("'bits' needs 'bit', the field's lowest bit")
        if self.value_type is bool and (self.scale is not None or self.offset):
            raise ValueError("a single bit takes no scale or offset")
        if self.invert and self.value_type is not bool:
            raise ValueError("'invert' is for single bits; use a negative scale for a number")
        return self

    @property
    def value_type(self) -> object:
        if self.table in BIT_TABLES or (self.bit is not None and self.bits == 1):
            return bool
        scaled = self.scale is not None or self.offset or self.type == "float32"
        return float if scaled else int

    @property
    def size(self) -> int:
        """Registers, or bits in a bit table."""
        return 2 if self.type.endswith("32") else 1


class Channels(Schema):
    """Points that repeat, as the axes of a multi-axis drive do."""

    count: int = Field(ge=1, le=64)
    input_stride: int = Field(ge=1, le=0xFFFF, description="From one channel's inputs to the next")
    output_stride: int = Field(ge=1, le=0xFFFF)
    inputs: dict[Name, Point] = {}
    outputs: dict[Name, Point] = {}


class Heartbeat(Schema):
    """A holding register that must keep changing, or the device clears its outputs."""

    address: int = Field(ge=0, le=0xFFFF)
    watchdog_ms: float = Field(gt=0, le=60_000, description="As set in the device")


class Code(Schema):
    """A maker's own code for an output's value: value = code * scale + offset."""

    point: Name
    scale: float = 1.0
    offset: float = 0.0


class Profile(Schema):
    title: str = ""
    word_order: Literal["high_first", "low_first"] = "high_first"
    read_write: bool = Field(False, description="The device takes function 23")
    max_gap: int = Field(0, ge=0, le=124, description="Unlisted addresses that a read may span")
    period_ms: float | None = Field(None, gt=0, le=10_000, description="Its usual polling period")
    heartbeat: Heartbeat | None = None
    inputs: dict[Name, Point] = {}
    outputs: dict[Name, Point] = {}
    channels: Channels | None = None
    codes: dict[str, Code] = {}
