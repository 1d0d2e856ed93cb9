"""A compiled job, in the form in which it reaches the scan."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAX_PROGRAM_BYTES = 128 * 2**20
PARTS = ("arrays", "data", "setup")


@dataclass
class Program:
    """Flat arrays and a little plain data. What they mean is between the plugins."""

    file: str
    digest: str = ""
    """SHA-256 of the file's content."""
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)
    setup: dict[str, Any] = field(default_factory=dict)
    """What an operator would put on the table. It is all that the simulated machine is told."""
    notes: list[str] = field(default_factory=list)
    """Lines that `check` prints about the job."""
    warnings: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    """The flags that it was compiled with."""
    defining: set[str] = field(default_factory=set)
    """The keys of `arrays`, `data` and `setup` that must not differ if a job is to resume: all that
    the compiler made, and any that a block adds here because its saved values depend on them."""
    indexes: dict[str, str] = field(default_factory=dict)
    """For each array that holds places in a list, that list's key in `data`."""

    def all_keys(self) -> set[str]:
        """Those of `arrays`, `data` and `setup`."""
        return {*self.arrays, *self.data, *self.setup}

    @functools.cached_property
    def fingerprint(self) -> str:
        """A hash of what the scan is given. Ask only once the program is prepared."""
        digest = hashlib.sha256(json.dumps([self.data, self.setup], sort_keys=True).encode())
        for name, array in sorted(self.arrays.items()):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()


class MissingKey(KeyError):
    """A program lacks a key. The arguments are the key, and the part that should hold it."""


class _Part(dict[str, Any]):
    name: str

    def __missing__(self, key: str) -> Any:
        raise MissingKey(key, self.name)


@contextlib.contextmanager
def telling_missing_keys(program: Program) -> Iterator[None]:
    """Meanwhile a key that the program lacks raises MissingKey, unlike a fault in a block."""
    for name in PARTS:
        part = _Part(getattr(program, name))
        part.name = name
        setattr(program, name, part)
    try:
        yield
    finally:
        for name in PARTS:  # Only plain dicts can be sent to the scan.
            setattr(program, name, dict(getattr(program, name)))
