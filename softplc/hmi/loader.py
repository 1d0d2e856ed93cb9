"""Takes a program from the folder to the scan, one at a time."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from softplc.core.program import Program
from softplc.hmi.events import Events
from softplc.hmi.outlines import Outlines
from softplc.hmi.programs import ProgramFolder, program_number
from softplc.hmi.service_tags import ServiceTags
from softplc.hmi.transform import TRANSFORMS, is_built_in, show_transform, with_transform
from softplc.scan.client import ScanClient


@dataclass
class Compiled:
    program: Program
    outlines: Outlines


class ProgramSource(NamedTuple):
    folder: ProgramFolder
    compile: Callable[[Path, dict[str, Any]], Awaitable[Compiled]]
    """Raises a ValueError that says what is wrong with the program."""
    options: dict[str, Any]
    """The program flags that `run` was given; a load can override them."""


class Loader:
    def __init__(
        self, source: ProgramSource, scan: ScanClient, own: ServiceTags, events: Events
    ) -> None:
        self.folder, self._compile, self.options = source
        self._scan, self._own, self._events = scan, own, events
        self.loaded: Compiled | None = None
        self.loads = 0
        self._task: asyncio.Task[str] | None = None

    def start(self, choice: int | str, options: dict[str, Any]) -> asyncio.Future[str]:
        """Loads by number or name. The future gives the refusal, which is empty after success."""
        folder = self.folder
        return self._begin(
            lambda: folder.numbered(choice) if isinstance(choice, int) else folder.named(choice),
            options,
        )

    def transform(self) -> asyncio.Future[str]:
        """Loads the loaded program again, with the transform that the tags ask for."""
        options = with_transform(self.loaded.program.options if self.loaded else {}, self._own)
        return self._begin(self._loaded_file, options, same_file=True)

    def _loaded_file(self) -> Path:
        if not self.loaded:
            raise ValueError("no program is loaded")
        if not all(is_built_in(self._scan.machine, option) for option in TRANSFORMS):
            raise ValueError("this machine's programs cannot be turned, mirrored or scaled")
        return Path(self.loaded.program.file)

    def _begin(
        self, find: Callable[[], Path], options: dict[str, Any], same_file: bool = False
    ) -> asyncio.Future[str]:
        try:
            if self._own.loading:
                raise ValueError("another program is being loaded; wait for it")
            self._require_no_job()
            path = find()
        except (ValueError, OSError) as error:
            self._events.refuse("load", str(error))
            refused: asyncio.Future[str] = asyncio.Future()
            refused.set_result(str(error))
            return refused
        self._own.loading = True
        self._task = asyncio.create_task(self._load(path, options, same_file))
        return self._task

    async def _load(self, path: Path, options: dict[str, Any], same_file: bool) -> str:
        try:
            compiled = await self._compile(path, options)
            if same_file and self.loaded and compiled.program.digest != self.loaded.program.digest:
                raise ValueError(f"{path.name} has changed since it was loaded; load it again")
            self._require_no_job()
            await asyncio.to_thread(self._scan.load, compiled.program)
            await self._scan.next_scan()
            self._require_no_job()
        except (ValueError, OSError) as error:
            self._events.refuse("load", str(error))
            return str(error)
        finally:
            self._own.loading = False
        self.note(compiled)
        return ""

    def note(self, compiled: Compiled) -> None:
        """The scan has this program now."""
        name = Path(compiled.program.file).name
        self.loaded, self.loads, self._own.loaded = compiled, self.loads + 1, program_number(name)
        machine, options = self._scan.machine, compiled.program.options
        show_transform({k: v for k, v in options.items() if is_built_in(machine, k)}, self._own)
        self._events.clear_refusal()
        self._events.tell("program", name, f"Loaded; SHA-256 {compiled.program.digest[:16]}")

    def _require_no_job(self) -> None:
        if self._scan["plc.in_job"]:
            raise ValueError("a job is under way; abort it first")
