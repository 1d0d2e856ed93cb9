"""A program carries a second path: itself, with its optional blocks left out."""

from __future__ import annotations

from collections.abc import Callable

from softplc.core.program import Program
from softplc.files.errors import InputError

_PREFIX = "skipping/"
"""Begins the keys that hold that path."""


def carry_skipping(program: Program, make: Callable[[], Program]) -> None:
    """Takes in the same program as `make` gives it with block skip, or why it cannot."""
    try:
        other = make()
    except InputError as error:
        origin, problem = error.problems[0]
        reason = f"line {origin.line}: {problem}" if origin.line else problem
        program.data["cannot_skip"] = reason
        program.warnings.append(f"{program.file}: it cannot be run with block skip: {reason}")
        return
    program.arrays |= {_PREFIX + key: array for key, array in other.arrays.items()}
    program.data |= {_PREFIX + key: value for key, value in other.data.items()}
    program.indexes |= {_PREFIX + key: _PREFIX + to for key, to in other.indexes.items()}
    program.defining |= {_PREFIX + key for key in other.defining}


def why_not_skip(program: Program) -> str:
    return str(program.data.get("cannot_skip", ""))


def with_block_skip(program: Program) -> Program | None:
    """What `carry_skipping` took in. None if block skip makes no other program of this."""
    arrays, data = (
        {key.removeprefix(_PREFIX): part[key] for key in part if key.startswith(_PREFIX)}
        for part in (program.arrays, program.data)
    )
    if not arrays or why_not_skip(program):
        return None
    setup = dict(program.setup)
    return Program(program.file, program.digest, arrays, data, setup, options=program.options)
