"""`softplc run`."""

from __future__ import annotations

import signal
from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command

if TYPE_CHECKING:
    from softplc.core.machine import Machine


@machine_command(program="optional")
@click.option(
    "--sim", is_flag=True, help="Start the simulated machine too, on free loopback ports."
)
def command(machine: Machine, program_file: str | None, options: dict[str, Any], sim: bool) -> None:
    """Run the controller in real time. Nothing moves until it is told to."""
    import structlog

    from softplc.scan.runtime import ProcessLostError, Runtime

    program = machine.load_program(program_file, **options) if program_file else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Runtime(machine, program, sim) as runtime:
            click.echo(f"ready {machine.name}")
            while True:
                runtime.poll(0.1)
    except KeyboardInterrupt:
        structlog.get_logger().info("stopped", text="outputs are safe")
    except ProcessLostError as error:
        structlog.get_logger().error("stopped", text=str(error))
        click.get_current_context().exit(1)
