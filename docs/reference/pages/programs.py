"""What a compiled program holds. The text is in programs.yaml, which a test holds to the code."""

from collections.abc import Iterator
from pathlib import Path

import yaml

from softplc_plugins.motion import Operation

from .markdown import NOTE, names, table
from .shipped import BLOCKS

PARTS = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))


def page() -> Iterator[str]:
    yield "# Compiled program reference"
    yield (
        f"{NOTE} A program of any format is compiled to a `Program`, which holds a toolpath. "
        "A `Format` or a `Cycle` returns only the toolpath, and `nc` then adds all that is "
        "required. A plugin that implements `softplc_compile` itself must set the required keys; "
        "if it leaves one out, the error names the key and the block that needs it."
    )
    for part, listed in PARTS.items():
        yield f"## {part.capitalize()}"
        yield listed["about"]
        if part == "actions":
            rows = ([f"`{name}`", *row, _performers(name)] for name, row in listed["keys"].items())
        else:
            rows = ([f"`{key}`", *row] for key, row in listed["keys"].items())
        yield table(listed["columns"], rows)
        if private := listed.get("private"):
            yield (
                "The shipped plugins keep these keys for themselves. They are not API, so neither "
                f"read them nor use their names: {names(private)}."
            )


def _performers(action: str) -> str:
    operations = ((n, kind) for n, kind in BLOCKS.classes.items() if issubclass(kind, Operation))
    return names(name for name, kind in operations if action in kind.actions) or "`follower`"
