"""`softplc show`."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from softplc.cli.arguments import machine_command
from softplc.files.errors import InputError, Origin, suggest

if TYPE_CHECKING:
    from softplc.files.yaml_reader import Section
    from softplc.machine.machine import Machine

_COMMENT_COLUMN = 48
_PLAIN = re.compile(r"(?!(?i:true|false|null)$)[A-Za-z_]([\w./ -]*\w)?", re.ASCII)


@machine_command(program="none")
@click.option("--device", metavar="NAME", help="Print this device's profile instead.")
def command(machine: Machine, device: str | None) -> None:
    """Print the resolved description, with each value's origin."""
    if device is not None and device not in machine.devices:
        raise InputError(
            Origin("--device"), f"there is no device '{device}'; {suggest(device, machine.devices)}"
        )
    for text, origin in _lines(machine.devices[device].document if device else machine.document):
        click.echo(f"{text:{_COMMENT_COLUMN}} # {origin}" if origin else text)


def _lines(section: Section, indent: str = "") -> Iterator[tuple[str, Origin | None]]:
    for key, value in section.items():
        if value and hasattr(value, "origins"):
            yield f"{indent}{_flow(key)}:", None
            yield from _lines(value, indent + "  ")
        else:
            text = f"0x{value:04X}" if key == "address" and type(value) is int else _flow(value)
            yield f"{indent}{_flow(key)}: {text}", section.origins[key]


def _flow(value: Any) -> str:
    """A value on one line, as the reader would take it back."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, str) and _PLAIN.fullmatch(value):
        return value
    return json.dumps(value, ensure_ascii=not str(value).isprintable())
