"""Takes a program from the folder to the scan, one at a time."""

from __future__ import annotations

import asyncio
from pathlib import Path
from typing import TYPE_CHECKING, Any

from softplc.hmi.compiler import Compiled, Compiler
from softplc.hmi.programs import ProgramFolder, program_number

if TYPE_CHECKING:
    from softplc.hmi.desk import Desk


class Loader:
    """`options` are the program flags that `run` was given; a load can override them."""

    def __init__(self, compiler: Compiler, folder: ProgramFolder, options: dict[str, Any]) -> None:
        self.compiler, self.folder, self.options = compiler, folder, options
        self.loaded: Compiled | None = None
        self.loads = 0
        self._task: asyncio.Task[str] | None = None

    def start(self, desk: Desk, choice: int | str, options: dict[str, Any]) -> asyncio.Future[str]:
        """Loads by number or name. The future gives the refusal, which is empty after success."""
        try:
            if desk.own.loading:
                raise ValueError("another program is being loaded; wait for it")
            _require_no_job(desk)
            folder = self.folder
            path = folder.numbered(choice) if isinstance(choice, int) else folder.named(choice)
        except (ValueError, OSError) as error:
            desk.refuse("load", str(error))
            refused: asyncio.Future[str] = asyncio.Future()
            refused.set_result(str(error))
            return refused
        desk.own.loading = True
        self._task = asyncio.create_task(self._load(desk, path, options))
        return self._task

    async def _load(self, desk: Desk, path: Path, options: dict[str, Any]) -> str:
        try:
            compiled = await self.compiler.compile(path, options)
            _require_no_job(desk)
            await asyncio.to_thread(desk.runtime.load, compiled.program)
            await desk.next_scan()
            _require_no_job(desk)
        except (ValueError, OSError) as error:
            desk.refuse("load", str(error))
            return str(error)
        finally:
            desk.own.loading = False
        self.note(desk, compiled)
        return ""

    def note(self, desk: Desk, compiled: Compiled) -> None:
        """The scan has this program now."""
        name = Path(compiled.program.file).name
        self.loaded, self.loads, desk.own.loaded = compiled, self.loads + 1, program_number(name)
        desk.clear_refusal()
        desk.tell("program", name, f"Loaded; SHA-256 {compiled.program.digest[:16]}")


def _require_no_job(desk: Desk) -> None:
    if desk.runtime["plc.in_job"]:
        raise ValueError("a job is under way; stop it first")
