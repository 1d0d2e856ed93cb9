"""`softplc check`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command

if TYPE_CHECKING:
    from softplc.core.machine import Machine


@machine_command(program="optional")
def command(machine: Machine, program_file: str | None, options: dict[str, Any]) -> None:
    """Validate a machine description, and a program against its limits."""
    from softplc.scan.controller import Controller
    from softplc.sim.plant import Plant

    controller = Controller(machine)
    program = machine.load_program(program_file, **options) if program_file else None
    if machine.description.plant:
        Plant(machine, program.setup if program else {})
    click.echo(
        f"{machine.name}: ok, {len(machine.description.blocks)} blocks and "
        f"{len(machine.devices)} devices, scanned every {machine.period_s * 1000:g} ms"
    )
    for line in controller.bus_load:
        click.echo(f"  {line}")
    if program:
        click.echo(f"{program.file}: ok")
        for line in program.notes:
            click.echo(f"  {line}")
        for warning in program.warnings:
            click.echo(f"warning: {warning}", err=True)
