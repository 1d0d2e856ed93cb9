"""`softplc path`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from softplc import machine_command, pyplot

if TYPE_CHECKING:
    from softplc import Machine

CHORD_MM = 0.0001


@machine_command()
@click.option("--json", "as_json", is_flag=True, help="Print every move as JSON.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Draw the path.")
def command(
    machine: Machine, program_file: str, options: dict[str, Any], as_json: bool, plot: Path | None
) -> None:
    """Show a program's compiled path. Travel is not checked."""
    import numpy as np

    from ...motion import Kind, Toolpath

    program = machine.compile(program_file, **options)
    path, moves = Toolpath.of(program), []
    for row, count in enumerate(path.divisions(CHORD_MM).tolist()):
        if path.kinds[row] != Kind.ACTION:
            poses = path.at(np.full(count + 1, row), np.linspace(0, 1, count + 1)).round(6) + 0.0
            kind = Kind(path.kinds[row]).name.lower()
            faces = {"bottom": poses[:, :2].tolist(), "top": poses[:, 3:5].tolist()}
            moves.append({"line": int(path.lines[row]), "kind": kind, **faces})
    if plot:
        figure, axes = pyplot(plot).subplots()
        for move in moves:
            axes.plot(*np.array(move["bottom"]).T, "C0" if move["kind"] == "cut" else "C1--")
        axes.set_aspect("equal")
        figure.savefig(plot)
    cut_mm = round(float(path.face_lengths()[path.kinds == Kind.CUT].sum()), 6)
    result = {"moves": moves, "cut_length_mm": cut_mm, "warnings": program.warnings}
    click.echo(json.dumps(result) if as_json else "\n".join(program.notes))
