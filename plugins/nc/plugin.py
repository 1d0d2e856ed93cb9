"""What the program plugin offers."""

from __future__ import annotations

from pathlib import Path
from typing import Any, get_args

import click

from softplc import Block, Machine, Program, Schema, hookimpl

from .display import DISPLAY
from .mdi.manual_input import ManualInput
from .settings import DialectName, Programs

API_VERSION = 1
REQUIRES = ("motion",)


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {"manual_input": ManualInput}


@hookimpl
def softplc_extensions() -> list[object]:
    return [*DISPLAY]


@hookimpl
def softplc_sections() -> dict[str, type[Schema]]:
    return {"programs": Programs}


@hookimpl
def softplc_program_options() -> list[click.Option]:
    return [
        click.Option(["--thickness"], type=float, metavar="MM", help="The workpiece's thickness."),
        click.Option(["--condition"], metavar="NAME", help="Used until the program selects one."),
        click.Option(
            ["--dialect"],
            type=click.Choice(get_args(DialectName), case_sensitive=False),
            help="How to read an ISO program; the machine sets the default.",
        ),
        click.Option(
            ["--offset"],
            type=float,
            metavar="MM",
            help="The wire offset where the program gives none.",
        ),
        click.Option(["--rotate"], type=float, metavar="DEG", help="Turn it counter-clockwise."),
        click.Option(
            ["--mirror"],
            type=click.Choice(["x", "y"], case_sensitive=False),
            help="Change the sign of this coordinate.",
        ),
        click.Option(["--scale"], type=float, metavar="F", help="Scale X and Y, but no offset."),
        click.Option(
            ["--block-skip"],
            is_flag=True,
            default=None,
            help="Leave out the blocks that begin with /.",
        ),
    ]


@hookimpl(trylast=True)
def softplc_compile(
    path: Path, content: bytes, machine: Machine, options: dict[str, Any]
) -> Program:
    from .compiler import compile_program

    return compile_program(path, content, machine, options)
