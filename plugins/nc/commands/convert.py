"""`softplc convert`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from softplc import InputError, Origin, machine_command

if TYPE_CHECKING:
    from softplc import Machine, Program


@machine_command()
@click.option(
    "--to",
    "target",
    type=click.Choice(["3b", "iso"], case_sensitive=False),
    required=True,
    help="The format to write.",
)
def command(machine: Machine, program_file: str, options: dict[str, Any], target: str) -> None:
    """Write the wire-centre path as a 3B or ISO program, on standard output."""
    from ..settings import Programs
    from ..writers import iso, three_b

    settings = machine.section(Programs)
    if settings.wire_diameter_mm is None:
        raise InputError(Origin(program_file), "convert writes a wire's path; name a wire machine")
    program = machine.compile(program_file, **options)
    _check_actions(program, target)
    click.echo("\n".join((iso if target == "iso" else three_b).write(program)))
    if target == "iso" and settings.dialect != "iso":
        program.warnings.append(f"this machine reads {settings.dialect}; give it --dialect iso")
    for warning in program.warnings:
        click.echo(f"warning: {warning}", err=True)


def _check_actions(program: Program, target: str) -> None:
    from ...motion import Toolpath

    path = Toolpath.of(program)
    known = ["stop", "dwell", "thread", "unthread", *["square_wire"] * (target == "iso")]
    for index, words in enumerate(path.words):
        action = words.get("action")
        if action and not action.get("implied") and (name := action["name"]) not in known:
            step = "G53" if name == "relocate" else f"a '{name}' step"
            raise InputError(
                Origin(program.file, path.line_of_words(index)),
                f"{step} is no path, and cannot be converted; remove it",
            )
