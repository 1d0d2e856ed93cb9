"""What the program plugin offers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from softplc import Machine, Program, Schema, hookimpl

from .compiler import compile_program
from .settings import Programs

API_VERSION = 1
REQUIRES = ("motion", "discharge")


@hookimpl
def softplc_sections() -> dict[str, type[Schema]]:
    return {"programs": Programs}


@hookimpl
def softplc_program_options() -> list[click.Option]:
    return [
        click.Option(["--thickness"], type=float, metavar="MM", help="The workpiece's thickness."),
        click.Option(["--condition"], metavar="NAME", help="Used until the program selects one."),
    ]


@hookimpl(trylast=True)
def softplc_compile(
    path: Path, content: bytes, machine: Machine, options: dict[str, Any]
) -> Program:
    return compile_program(path, content, machine, options)
