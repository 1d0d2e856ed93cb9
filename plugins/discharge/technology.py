"""The condition table: named generator settings, with what each is known to do."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from softplc import InputError, Machine, Schema, Section, read_config, suggest, validate


class Technology(Schema):
    table: str = Field(description="A shipped technology table's name, or a relative path")
    condition: str = Field(description="The condition used until a program selects one")


class Condition(Schema):
    on_time_us: float = Field(gt=0, le=10_000)
    off_time_us: float = Field(gt=0, le=10_000)
    current_a: float = Field(gt=0, le=1000, description="Peak current")
    open_voltage_v: float = Field(100.0, ge=40, le=400)
    grouped: bool = Field(False, description="Bursts of short pulses")
    servo_level: float = Field(0, ge=0, le=100, description="Passed to the generator as it is")
    gap_mm: float = Field(gt=0, le=2, description="Overcut per side")
    speed_mm2_min: float | None = Field(None, gt=0, description="Expected cutting speed")
    ra_um: float | None = Field(None, gt=0, description="Expected roughness")


class _Table(Schema):
    title: str = ""
    conditions: dict[str, dict[str, Any]]


def conditions_of(machine: Machine) -> dict[str, Condition]:
    """The machine's conditions. A row may give the generator's own `codes` in place of values."""
    technology, where = machine.section(Technology), machine.document.locate
    table = read_config("technology", technology.table, where("technology", "table"))
    validate(_Table, table)
    conditions = {
        name: validate(Condition, _decode(row, machine))
        for name, row in table["conditions"].items()
    }
    if technology.condition not in conditions:
        raise InputError(
            where("technology", "condition"),
            f"the table has no condition '{technology.condition}'; "
            + suggest(technology.condition, conditions),
        )
    return conditions


def _decode(row: Section, machine: Machine) -> Section:
    known = {name: c for d in machine.devices.values() for name, c in d.profile.codes.items()}
    decoded, codes = row.without(["codes"]), row.get("codes", {})
    if not isinstance(codes, dict):
        raise InputError(row.locate("codes"), "write 'codes' as {ON: 2, OFF: 3}")
    for name, value in codes.items():
        origin = row.locate("codes", name)
        if name not in known:
            raise InputError(
                origin, f"no device profile maps the code '{name}'; {suggest(name, known)}"
            )
        if not isinstance(value, int | float):
            raise InputError(origin, f"the code '{name}' must be a number")
        decoded.put(known[name].point, value * known[name].scale + known[name].offset, origin)
    return decoded
