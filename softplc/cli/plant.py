"""`softplc plant`."""

from __future__ import annotations

import signal
import socket
from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command

if TYPE_CHECKING:
    from softplc.machine.machine import Machine


@machine_command(program="optional")
def command(machine: Machine, program_file: str | None, options: dict[str, Any]) -> None:
    """Serve the virtual devices alone, at the description's addresses.

    A serial port's path becomes a link to a pseudo-terminal.
    PROGRAM only says what stock to set up.
    """
    from softplc.runtime.streams import steady_streams
    from softplc.sim.plant import Plant
    from softplc.sim.server import PlantServer

    steady_streams()
    setup = machine.compile(program_file, **options).setup if program_file else {}
    server = PlantServer(Plant(machine, setup), relocate=False)
    stop, lifeline = socket.socketpair()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.close())
    served = (f"{name} {device.settings.link_name}" for name, device in machine.devices.items())
    click.echo(f"ready {', '.join(served)}")
    server.serve(lifeline)
