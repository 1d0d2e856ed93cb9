"""`softplc commission`."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

import click

from softplc.cli.arguments import machine_command

if TYPE_CHECKING:
    from softplc.fieldbus.device import Device
    from softplc.fieldbus.survey import Survey
    from softplc.machine.machine import Machine


@machine_command(program="none")
def command(machine: Machine) -> None:
    """Contact each device, and show its inputs and round-trip time. Nothing is written."""
    from softplc.fieldbus.bus import connect_real
    from softplc.fieldbus.load import group_by_address
    from softplc.fieldbus.survey import survey

    good = 0
    for address, devices in group_by_address(machine.devices.values()).items():
        with contextlib.closing(connect_real(address, devices)) as transport:
            for device in devices:
                found = survey(device, transport)
                good += not found.problems
                _show(device, found)
    click.echo(f"{good} of {len(machine.devices)} devices answer as their profiles say")
    click.get_current_context().exit(int(good < len(machine.devices)))


def _show(device: Device, found: Survey) -> None:
    verdict = "FAILED" if found.problems else "ok"
    if found.round_trip_ms is not None:
        verdict += f", round trip {found.round_trip_ms:.2f} ms"
    click.echo(
        f"{device.name} at {device.settings.link_name} unit {device.settings.unit}: {verdict}"
    )
    for problem in found.problems:
        click.echo(f"  {problem}")
    width = max(map(len, found.values), default=0)
    for name, value in found.values.items():
        point = device.inputs[name]
        shown = str(value).lower() if isinstance(value, int) else f"{value:.10g}"
        place = f"{point.table} 0x{point.address:04X}"
        if point.bit is not None:
            place += f" bit {point.bit}"
        click.echo(f"  {name:<{width}}  {f'{shown} {point.unit}':<16}  {place}")
