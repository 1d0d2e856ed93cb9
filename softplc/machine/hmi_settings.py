"""The schema of the description's `hmi` section."""

from typing import Literal

from pydantic import Field, IPvAnyNetwork

from softplc.files.validation import Schema

Table = Literal["coil", "discrete", "input", "holding"]
RegisterType = Literal["bool", "uint16", "int16", "uint32", "int32", "float32"]


class PinnedAddress(Schema):
    address: int = Field(ge=0, le=65535, description="Counted from 0")
    table: Table | None = Field(None, description="Default: the tag's usual table")
    type: RegisterType | None = Field(None, description="Default: the tag's usual type")
    scale: float = Field(1.0, gt=0, description="Value = raw x scale")


class SerialSettings(Schema):
    device: str = Field(description="The serial port, such as /dev/ttyUSB0")
    baud: int = Field(19200, ge=1200, le=4_000_000, description="Bits a second")
    parity: Literal["none", "even", "odd"] = Field("even", description="With 8 data bits")
    stop_bits: Literal[1, 2] = Field(1, description="Stop bits")


class ModbusSettings(Schema):
    host: str = Field("127.0.0.1", description="The address to listen on")
    port: int = Field(5020, ge=0, le=65535, description="TCP port; 0 picks a free one")
    unit: int = Field(1, ge=1, le=247, description="Unit id")
    word_order: Literal["high_first", "low_first"] = Field(
        "high_first", description="Of 32-bit values"
    )
    writers: list[IPvAnyNetwork] = Field(
        [], description="Addresses or networks that may write, besides loopback"
    )
    serial: SerialSettings | None = Field(None, description="Serve Modbus RTU as well")
    pins: dict[str, PinnedAddress] = Field({}, description="Tag name to an address of your choice")


class ConsoleSettings(Schema):
    host: str = Field("127.0.0.1", description="The address to listen on")
    port: int = Field(8080, ge=0, le=65535, description="TCP port; 0 picks a free one")
    token_file: str | None = Field(
        None, description="A file with the access token; required beyond loopback"
    )
    names: list[str] = Field([], description="Host names by which browsers reach the console")


class HmiSettings(Schema):
    modbus: ModbusSettings = ModbusSettings()
    console: ConsoleSettings = ConsoleSettings()
    programs: str | None = Field(
        None, description="The programs folder. Default: 'programs' in the state folder"
    )
