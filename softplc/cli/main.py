"""The `softplc` command. Subcommands are imported only when named."""

from __future__ import annotations

import ast
import atexit
import gc
import importlib.util
import os
import pkgutil
from importlib.machinery import PathFinder
from importlib.metadata import entry_points
from typing import Any

import click

from softplc.files.errors import InputError, Origin

# Every other module here is a command.
BUILT_IN = {
    module.name.replace("_", "-")
    for module in pkgutil.iter_modules([os.path.dirname(__file__)])
    if module.name not in ("main", "arguments")
}


def _summary(module: str, function: str) -> str:
    """The first line of a command's docstring. Importing every command would take a second."""
    first, *rest = module.split(".")
    try:
        spec: Any = importlib.util.find_spec(first)
        for part in rest:
            spec = PathFinder.find_spec(f"{spec.name}.{part}", spec.submodule_search_locations)
        for node in ast.parse(spec.loader.get_source(spec.name)).body:
            if isinstance(node, ast.FunctionDef) and node.name == function:
                return (ast.get_docstring(node) or "").partition("\n")[0]
    except (AttributeError, ImportError, SyntaxError, TypeError):
        pass
    return ""


class _Commands(click.Group):
    """The built-in commands, and those that plugins name in the group `softplc.commands`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({*BUILT_IN, *entry_points(group="softplc.commands").names})

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name in BUILT_IN:
            return importlib.import_module(f"softplc.cli.{cmd_name.replace('-', '_')}").command
        points = entry_points(group="softplc.commands", name=cmd_name)
        try:
            return next((point.load() for point in points), None)
        except Exception as error:
            from softplc.machine.plugins import describe

            raise InputError(
                Origin(cmd_name),
                f"the plugin with this command is broken ({describe(error)}); mend or uninstall it",
            ) from error

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        places = {p.name: (p.module, p.attr) for p in entry_points(group="softplc.commands")}
        places |= {name: (f"softplc.cli.{name.replace('-', '_')}", "command") for name in BUILT_IN}
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(*places[name])) for name in sorted(places)])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            click.echo(error, err=True)
        except OSError as error:
            if error.filename is None:
                raise
            problem = f"cannot use this file ({error.strerror}); choose another"
            click.echo(InputError(Origin(str(error.filename)), problem), err=True)
        ctx.exit(2)


@click.group(cls=_Commands)
@click.version_option(package_name="softplc")
def main() -> None:
    """A soft controller for electrical discharge machines. It is no safety controller."""


def start() -> None:
    """The command as a process of its own."""
    # A standard stream that is closed must not leave its number to a file or a device's socket.
    while (spare := os.open(os.devnull, os.O_RDONLY)) <= 2:
        pass
    os.close(spare)
    # Nothing here gains from BLAS threads, and `run` forks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make few cycles and many objects, so collecting during them, or at exit, is waste.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    main(prog_name="softplc")
