"""`softplc tags`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from softplc.cli.arguments import machine_command

if TYPE_CHECKING:
    from softplc.hmi.registers.register import Register
    from softplc.machine.machine import Machine

COLUMNS = ("name", "table", "address", "type", "scale", "unit", "access", "description")


@machine_command(program="none")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV, for a panel's editor.")
@click.option("--markdown", is_flag=True, help="Print a Markdown table, as without a flag.")
def command(machine: Machine, as_csv: bool, markdown: bool) -> None:
    """Print the Modbus register map."""
    from softplc.hmi import tables
    from softplc.hmi.registers.register_map import described_map

    if as_csv and markdown:
        raise click.UsageError("give --csv or --markdown, not both")
    register_map = described_map(machine)
    for warning in register_map.warnings:
        click.echo(f"warning: {warning}", err=True)
    rows = [_row(register) for table in register_map.tables.values() for register in table]
    click.echo((tables.as_csv if as_csv else tables.as_markdown)(COLUMNS, rows), nl=False)


def _row(register: Register) -> tuple[object, ...]:
    tag = register.tag
    access = "rw" if tag.writable and register.table in ("coil", "holding") else "r"
    notes = [tag.doc]
    if tag.type is str:
        notes.append(f"UTF-8 text in {register.size} registers")
    for key, word in (("low", "At least"), ("high", "At most")):
        if (bound := getattr(tag.declared, key, None)) is not None:
            notes.append(f"{word} {bound:g}")
    scale = int(register.scale) if register.scale.is_integer() else register.scale
    place = register.table, register.address, register.type, scale
    return tag.name, *place, tag.unit, access, ". ".join(filter(None, notes))
