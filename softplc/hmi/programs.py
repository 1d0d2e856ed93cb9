"""The programs folder. A file whose name starts with a number can be chosen from a panel."""

from __future__ import annotations

import asyncio
import contextlib
import os
import re
import shutil
import tempfile
from collections.abc import AsyncIterable
from pathlib import Path
from typing import Any

from softplc.core.program import MAX_PROGRAM_BYTES
from softplc.hmi.service_tags import MAX_PROGRAM_NUMBER

MAX_FILES = 2000
MAX_FOLDER_BYTES = 2**30
MAX_NAME_BYTES = 200
SPARE_DISK_BYTES = 2**24
_PARTIAL = ".upload-"


class TooLargeError(ValueError):
    """An upload would pass one of the limits."""


def program_number(name: str) -> int:
    """12 for `12-latch.iso` and for `O0012.nc`; 0 if the name has no number."""
    found = re.match(r"[Oo]?([0-9]+)", name)
    return int(found[1]) if found and int(found[1]) <= MAX_PROGRAM_NUMBER else 0


def _plain(name: str) -> bool:
    return (
        name.isprintable()
        and 0 < len(name.encode()) <= MAX_NAME_BYTES
        and not name.startswith(".")
        and not {"/", "\\"} & set(name)
    )


class ProgramFolder:
    """Every ValueError is worded for the operator."""

    def __init__(self, path: Path) -> None:
        self.path = path
        for broken in path.glob(f"{_PARTIAL}*"):
            with contextlib.suppress(OSError):  # A read-only disk has its alarm.
                broken.unlink()
        self._uploading = False

    def listing(self) -> list[dict[str, Any]]:
        found = []
        with (
            contextlib.suppress(FileNotFoundError, NotADirectoryError),
            os.scandir(self.path) as entries,
        ):
            for entry in entries:
                if _plain(entry.name) and entry.is_file():
                    status, number = entry.stat(), program_number(entry.name)
                    sizes = {"bytes": status.st_size, "changed": status.st_mtime}
                    found.append({"name": entry.name, "number": number, **sizes})
        return sorted(found, key=lambda file: (not file["number"], file["number"], file["name"]))

    def named(self, name: str) -> Path:
        if not _plain(name):
            raise ValueError(
                f"a program's name has at most {MAX_NAME_BYTES} bytes, no slash or control "
                "character, and no leading dot; rename it"
            )
        return self.path / name

    def numbered(self, number: int) -> Path:
        names = [file["name"] for file in self.listing() if number and file["number"] == number]
        if not names:
            raise ValueError(f"no program has the number {number}; check the programs folder")
        if len(names) > 1:
            raise ValueError(f"{names[0]} and {names[1]} have the same number; rename one")
        return self.named(names[0])

    async def store(self, name: str, chunks: AsyncIterable[bytes]) -> None:
        """Keeps an upload whole or not at all: a broken one leaves the old file as it was."""
        target = self.named(name)
        if self._uploading:
            raise BlockingIOError("another upload is under way; try again")
        self.path.mkdir(0o700, exist_ok=True)
        others = [file["bytes"] for file in self.listing() if file["name"] != name]
        free = shutil.disk_usage(self.path).free - SPARE_DISK_BYTES
        room = min(MAX_FOLDER_BYTES - sum(others), free) if len(others) < MAX_FILES else -1
        descriptor, partial = tempfile.mkstemp(dir=self.path, prefix=_PARTIAL)
        self._uploading = True
        try:
            with open(descriptor, "wb") as file:
                async for chunk in chunks:
                    size = file.tell() + len(chunk)
                    if size > MAX_PROGRAM_BYTES:
                        raise TooLargeError(
                            f"a program is limited to {MAX_PROGRAM_BYTES / 2**20:g} MiB; split it"
                        )
                    if size > room:
                        raise TooLargeError("the programs folder is full; delete some programs")
                    await asyncio.to_thread(file.write, chunk)
                file.flush()
                # A program cut short by a power failure might still compile.
                await asyncio.to_thread(os.fsync, descriptor)
            os.chmod(partial, 0o644)
            os.replace(partial, target)
        finally:
            self._uploading = False
            Path(partial).unlink(missing_ok=True)
