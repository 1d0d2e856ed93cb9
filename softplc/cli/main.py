"""The `softplc` command. Subcommands are imported only when named."""

from __future__ import annotations

import importlib
import os
import pkgutil
from importlib.metadata import entry_points
from typing import Any

import click

from softplc.core.errors import InputError, Origin

# Every other module here is a command.
BUILT_IN = {
    module.name.replace("_", "-")
    for module in pkgutil.iter_modules([os.path.dirname(__file__)])
    if module.name not in ("main", "arguments")
}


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
            click.echo(f"warning: a plugin's command '{cmd_name}' is broken: {error}", err=True)
            return None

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
    # Nothing here gains from BLAS threads, and `run` forks.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
