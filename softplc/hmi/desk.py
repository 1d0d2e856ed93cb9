"""The machine as panels and the console see it. Every read and every command passes here."""

from __future__ import annotations

import asyncio
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from softplc.core.alarms import Notice
from softplc.core.declarations import Command, Parameter
from softplc.core.image import tags_of
from softplc.hmi.compiler import Compiled, Compiler
from softplc.hmi.modbus.register_map import RegisterMap
from softplc.hmi.programs import ProgramFolder, program_number
from softplc.hmi.service_tags import ServiceTags
from softplc.scan.process import MAX_MESSAGES_A_SCAN
from softplc.scan.runtime import Runtime


class Desk:
    def __init__(
        self, runtime: Runtime, register_map: RegisterMap, compiler: Compiler, folder: ProgramFolder
    ) -> None:
        self.runtime, self.machine, self.map = runtime, runtime.machine, register_map
        self.compiler, self.folder = compiler, folder
        self.own = ServiceTags()
        self._own_tags = {tag.name: tag for tag in tags_of(self.own)}
        self.tags = {name: register.tag for name, register in register_map.registers.items()}
        self.counters: Counter[str] = Counter()
        self.loaded: Compiled | None = None
        self._refusal = ""
        self._loading: asyncio.Task[None] | None = None
        # Fewer than the scan takes at once, so that a queued message is in the next scan.
        self._turns = asyncio.Semaphore(MAX_MESSAGES_A_SCAN // 2)
        runtime.listeners.append(self._hear)

    def read(self, names: Sequence[str]) -> list[Any]:
        """Values from one scan. The scan's numbers and bits all come as floats."""
        snapshots = self.runtime.snapshots
        row, columns = snapshots.latest().tolist(), snapshots.columns
        return [row[columns[name]] if name in columns else self._other(name) for name in names]

    def _other(self, name: str) -> Any:
        if name in self._own_tags:
            return self._own_tags[name].read()
        return (name == "plc.refusal" and self._refusal) or self.runtime.texts[name]

    def values(self) -> dict[str, Any]:
        """Every tag, in its own type."""
        pairs = zip(self.tags.values(), self.read(list(self.tags)), strict=True)
        return {tag.name: tag.type(value) for tag, value in pairs}

    async def write(self, values: Mapping[str, Any], client: str) -> None:
        """Returns once a scan has taken all the values. After an error it has taken none."""
        try:
            accepted = {name: self._accept(name, value) for name, value in values.items()}
        except ValueError as error:
            self.refuse("write", str(error))
            raise
        if any(v and isinstance(self.tags[name].declared, Command) for name, v in accepted.items()):
            self._refusal = ""
        if accepted.get("cmd.start") and (self.own.loading or accepted.get("hmi.load")):
            del accepted["cmd.start"]
            self.refuse("start", "a program is being loaded; wait for it")
        before = dict(zip(accepted, self.read(list(accepted)), strict=True))
        if scanned := {name: v for name, v in accepted.items() if name not in self._own_tags}:
            async with self._turns:
                self.runtime.write(scanned)
                await self.next_scan()
        self.own.program = accepted.get("hmi.program", self.own.program)
        if accepted.get("hmi.load"):
            self._load_by_number()
        for name, value in accepted.items():
            if isinstance(self.tags[name].declared, Parameter) and value != before[name]:
                was = self.tags[name].type(before[name])
                self.tell("parameter", name, f"Changed from {was} to {value} by {client}")

    def _accept(self, name: str, value: Any) -> Any:
        if name not in self.tags:
            raise ValueError(f"there is no tag {name[:80]}")
        return self.tags[name].accept(value)

    async def next_scan(self) -> None:
        """Waits for a whole scan that began after this call, and for its notices."""
        snapshots = self.runtime.snapshots
        wanted = snapshots.count + 2
        while snapshots.count < wanted:
            await asyncio.sleep(self.machine.period_s / 2)
        await asyncio.sleep(0)

    def refuse(self, command: str, reason: str) -> None:
        self.tell("refused", command, reason)
        self._refusal = f"{command}: {reason}"

    def tell(self, kind: Any, source: str, text: str) -> None:
        """Logs an event of the service's own, and keeps it in the history."""
        notice = Notice(self.runtime.snapshots.count, kind, source, text)
        for listener in self.runtime.listeners:
            listener(notice)

    def _hear(self, notice: Notice) -> None:
        if notice.kind == "refused":
            self.own.refusals += 1
            self._refusal = ""

    def _load_by_number(self) -> None:
        try:
            self.start_loading(self.folder.numbered(self.own.program), {})
        except (ValueError, OSError) as error:
            self.refuse("load", str(error))

    def start_loading(self, path: Path, options: dict[str, Any]) -> asyncio.Task[None]:
        """Raises ValueError if it cannot start. A later failure is left in `plc.refusal`."""
        if self.own.loading:
            raise ValueError("another program is being loaded; wait for it")
        if self.runtime["plc.in_job"]:
            raise ValueError("a job is under way; stop it first")
        self.own.loading, self._refusal = True, ""
        self._loading = asyncio.create_task(self._load(path, options))
        return self._loading

    async def _load(self, path: Path, options: dict[str, Any]) -> None:
        try:
            compiled = await self.compiler.compile(path, options)
            if self.runtime["plc.in_job"]:
                raise ValueError("a job is under way; stop it first")
            self.runtime.load(compiled.program)
            await self.next_scan()
            self.note_loaded(compiled)
        except (ValueError, OSError) as error:
            self.refuse("load", str(error))
        finally:
            self.own.loading = False

    def note_loaded(self, compiled: Compiled) -> None:
        name = Path(compiled.program.file).name
        self.loaded, self.own.loaded = compiled, program_number(name)
        self.tell("program", name, f"Loaded; SHA-256 {compiled.program.digest[:16]}")
