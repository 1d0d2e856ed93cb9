"""The arguments that commands share."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import click

from softplc.files.errors import InputError, Origin


@functools.cache
def _program_options() -> list[click.Option]:
    from softplc.machine.clashes import is_shipped
    from softplc.machine.plugins import each_usable

    shipped: list[Any] = []
    others: list[Any] = []
    for plugins in each_usable().values():
        with contextlib.suppress(InputError):
            for name, found in plugins.results("softplc_program_options"):
                (shipped if is_shipped(plugins, name) else others).extend(found)
    # A flag that a later release adds must not take the place of another plugin's.
    return list({o.name: o for o in shipped + others if isinstance(o, click.Option)}.values())


class _ProgramCommand(click.Command):
    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), *_program_options()]


def set_option() -> click.Option:
    return click.Option(
        ["--set", "overrides"],
        multiple=True,
        metavar="KEY=VALUE",
        help="Override a key of the description, as in scan.period_ms=1.",
    )


@contextlib.contextmanager
def diagnosing(machine: str, overrides: Sequence[str]) -> Iterator[None]:
    """If the machine does not load, reports the errors of the later stages too."""
    try:
        yield
    except InputError:
        from softplc.runtime.preflight import diagnose

        diagnose(machine, overrides)
        raise


def machine_command(
    program: Literal["required", "optional", "none"] = "required",
) -> Callable[[Callable[..., None]], click.Command]:
    """Makes a command that takes MACHINE and `--set`, and PROGRAM with the plugins' flags.

    The function gets `machine`; and unless `program` is "none", `program_file` and `options`.
    """

    def decorate(function: Callable[..., None]) -> click.Command:
        @functools.wraps(function)
        def run(machine: str, overrides: tuple[str, ...], **flags: Any) -> None:
            from softplc.machine.machine import load_machine

            if program != "none":
                given = {str(o.name): flags.pop(str(o.name)) for o in _program_options()}
                flags["options"] = {key: v for key, v in given.items() if v is not None}
            with diagnosing(machine, overrides):
                loaded = load_machine(machine, overrides)
            function(machine=loaded, **flags)

        params: list[click.Parameter] = [click.Argument(["machine"])]
        if program != "none":
            required = program == "required"
            metavar = "PROGRAM" if required else "[PROGRAM]"
            params.append(click.Argument(["program_file"], required, metavar=metavar))
        params.append(set_option())
        kind = click.Command if program == "none" else _ProgramCommand
        return click.command(cls=kind, params=params)(run)

    return decorate


def pyplot(file: Path) -> Any:
    """matplotlib.pyplot without a display, once it is known that it can write `file`."""
    try:
        import matplotlib
        from matplotlib.backend_bases import FigureCanvasBase
    except ImportError:
        raise InputError(
            Origin(str(file)), "plots need matplotlib; install it with 'pip install matplotlib'"
        ) from None
    if file.suffix.lower()[1:] not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(Origin(str(file)), "unknown picture format; end it in .png, .svg or .pdf")
    if not file.parent.is_dir():
        raise InputError(Origin(str(file)), "its folder does not exist; create it first")
    matplotlib.use("agg")
    # File names appear in titles, and must not be read as formulas.
    matplotlib.rcParams["text.parse_math"] = False
    from matplotlib import pyplot

    return pyplot
