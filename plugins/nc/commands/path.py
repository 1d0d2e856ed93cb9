"""`softplc path`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from softplc import machine_command

if TYPE_CHECKING:
    from softplc import Machine


@machine_command()
@click.option("--json", "as_json", is_flag=True, help="Print every move as JSON.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the path.")
def command(
    machine: Machine, program_file: str, options: dict[str, Any], as_json: bool, plot: Path | None
) -> None:
    """Show a program's compiled path. Travel is not checked."""
    from ...motion import Kind, Toolpath
    from ..writers import moves

    program = machine.compile(program_file, **options, keep_contour=bool(plot))
    path = Toolpath.of(program)
    if plot:
        from ..writers.plot import draw

        draw(program, plot)
    if as_json:
        cut_mm = round(float(path.face_lengths()[path.kinds == Kind.CUT].sum()), 6)
        listed = moves.as_json(program)
        rest = json.dumps({"cut_length_mm": cut_mm, "warnings": program.warnings})
        click.echo('{"moves": [', nl=False)
        for index, batch in enumerate(listed):
            click.echo(", " * bool(index) + batch, nl=False)
        click.echo(f"], {rest[1:]}")
        return
    click.echo("\n".join([*program.notes, *moves.extents(path)]))
    for warning in program.warnings:
        click.echo(f"warning: {warning}", err=True)
