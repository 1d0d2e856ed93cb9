"""`softplc check`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command
from softplc.files.errors import Problems

if TYPE_CHECKING:
    from softplc.machine.machine import Machine


@machine_command(program="optional")
def command(machine: Machine, program_file: str | None, options: dict[str, Any]) -> None:
    """Validate a machine description, and a program against its limits."""
    from softplc.runtime.preflight import assemble

    problems, program = Problems(), None
    with problems.gathering():
        program = machine.load_program(program_file, **options) if program_file else None
    warnings = assemble(machine, program.setup if program else {}, problems)
    problems.raise_any()
    click.echo(
        f"{machine.name}: ok, {len(machine.description.blocks)} blocks and "
        f"{len(machine.devices)} devices, scanned every {machine.period_s * 1000:g} ms"
    )
    for line in machine.bus_load:
        click.echo(f"  {line}")
    if program:
        click.echo(f"{program.file}: ok")
        for line in program.notes:
            click.echo(f"  {line}")
        warnings += program.warnings
    for warning in warnings:
        click.echo(f"warning: {warning}", err=True)
