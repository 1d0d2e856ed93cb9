"""`softplc check`."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command
from softplc.core.errors import Problems

if TYPE_CHECKING:
    from softplc.core.machine import Machine


@machine_command(program="optional")
def command(machine: Machine, program_file: str | None, options: dict[str, Any]) -> None:
    """Validate a machine description, and a program against its limits."""
    problems, program = Problems(), None
    with problems.gathering():
        program = machine.load_program(program_file, **options) if program_file else None
    warnings = _assemble(machine, program.setup if program else {}, problems)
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


def diagnose(name: str, overrides: Sequence[str]) -> None:
    """For a machine that does not load: raises its errors with those of the later stages."""
    from softplc.core.machine import Machine
    from softplc.core.sources import Sources

    problems = Problems()
    machine = Machine(name, overrides, Sources(), problems)
    try:
        _assemble(machine, {}, problems)
    except Exception:
        # The later stages may stumble over what is already known to be wrong.
        if not problems.found:
            raise
    problems.raise_any()


def _assemble(machine: Machine, setup: dict[str, Any], problems: Problems) -> list[str]:
    """Builds all that `run --sim` would. Returns the warnings."""
    from softplc.core.plugins import blaming
    from softplc.hmi.modbus.register_map import described_map
    from softplc.scan.controller import Controller
    from softplc.sim.plant import Plant

    warnings: list[str] = []
    with problems.gathering():
        if problems.found:
            Controller(machine)  # With blocks missing, the map would only add false errors.
        else:
            warnings += described_map(machine).warnings
    # A model that stumbles over an error already found is not to blame.
    blamed = blaming(machine.document.locate("plant"), "a plant model failed")
    with problems.gathering(), nullcontext() if problems.found else blamed:
        if machine.description.plant:
            Plant(machine, setup)
    return warnings
