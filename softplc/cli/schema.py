"""`softplc schema`."""

from __future__ import annotations

import json

import click


@click.command()
@click.argument("kind", type=click.Choice(["machine", "device"]), default="machine")
def command(kind: str) -> None:
    """Print a JSON Schema for editors, with every installed plugin.

    It is that of a machine description, or of a device profile.
    """
    from softplc.machine.json_schema import device_schema, machine_schema

    click.echo(json.dumps(machine_schema() if kind == "machine" else device_schema(), indent=1))
