"""`softplc examples`."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

import click

from softplc.files.errors import InputError, Origin
from softplc.files.packages import package_folder

# What Python, pip and pytest leave beside the examples.
_LITTER = (".*", "__pycache__", "*.egg-info", "build")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path, readable=False))
def command(folder: Path) -> None:
    """Write the example programs, jobs and plugins into DIR.

    DIR is made if need be. No file in it is ever overwritten.
    """
    source = package_folder("softplc_examples")
    examples = {
        folder / path.relative_to(source): path.read_bytes()
        for path in _files(source)
        if path != source / "__init__.py"
    }
    for parent in sorted({parent for path in examples for parent in path.parents}):
        if os.path.lexists(parent) and not os.path.isdir(parent):
            raise InputError(Origin(str(parent)), "this is no folder; move it, or choose another")
    written = 0
    for path, content in examples.items():
        if not os.path.lexists(path):
            _write(path, content)
            click.echo(f"wrote {path}")
            written += 1
        elif not (path.is_file() and path.read_bytes() == content):
            click.echo(f"kept  {path}, which differs; to get the shipped one, remove it")
    place = shlex.quote(os.path.join(".", folder))
    click.echo(
        f"\nWrote {written} of {len(examples)} files; {len(examples) - written} were there already."
        f" README.md tells what each one is. Try:\n  cd {place}\n"
        "  softplc check wire_fast latch.iso\n"
        "  softplc simulate wire_fast latch.iso --thickness 2\n"
        "  softplc run wire_fast latch.iso --thickness 2 --sim"
    )


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if not any(fnmatch(path.name, pattern) for pattern in _LITTER):
            yield from _files(path) if path.is_dir() else [path]


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("xb")
        try:
            with file:
                file.write(content)
        except OSError:
            path.unlink()  # The next run would keep half a file as the user's own.
            raise
    except OSError as error:
        problem = f"cannot write here ({error.strerror}); choose another folder"
        raise InputError(Origin(str(path.parent)), problem) from None
