"""Tells the software that wrote a file from the software that reads it."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import sys
from importlib.metadata import version
from pathlib import Path

from softplc.core.block import Block
from softplc.machine.machine import Machine

FIRST = "0.1.0"
"""The release that wrote version 1 of every format. Its files do not name it."""


@functools.cache
def release() -> str:
    return version("softplc")


def logic_of(machine: Machine) -> str:
    """A hash of the release and of the blocks' source files, so a plugin's upgrade shows too."""
    modules = {kind.__module__ for block in machine.blocks(Block) for kind in type(block).__mro__}
    sources = sorted(_source_hash(getattr(sys.modules.get(m), "__file__", None)) for m in modules)
    return hashlib.sha256(release().encode() + b"".join(sources)).hexdigest()[:16]


@functools.cache
def _source_hash(file: str | None) -> bytes:
    with contextlib.suppress(OSError):
        return hashlib.sha256(Path(file or "").read_bytes()).digest()
    return b""
