"""The recording's file format."""

from __future__ import annotations

import io
import marshal
import struct
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, cast

from softplc.core.program import Program
from softplc.files.composition import apply_overrides, read_config
from softplc.files.errors import InputError, Origin
from softplc.files.sources import Sources
from softplc.machine.machine import Machine
from softplc.scan import archive
from softplc.scan.plain_data import to_json
from softplc.scan.recording.batch import Batch, Call, Checkpoint, Row
from softplc.scan.release import FIRST, logic_of, release

FORMAT_VERSION = 2
"""Version 1 does not name the software that made it."""
MAX_EMPTY_SCANS = 100_000
"""For a machine without devices, whose scans take no room."""
_LENGTH = struct.Struct(">H")
_ABSENT = b"\xff\xff"
"""In place of a length: nothing arrived from the device in this scan."""


class RecordingWriter:
    """Streams batches to a file. `names` are those of the checkpoint's values."""

    def __init__(self, path: Path, machine: Machine, names: list[str], start: Checkpoint) -> None:
        self._machine, self._names, self._start = machine, names, start
        self._calls: list[Call] = []
        self._end = start.scan
        self._archive = archive.create(path)
        self._scans = self._archive.open("scans.bin", "w", force_zip64=True)

    def add(self, batch: Batch) -> None:
        images = (image for row in marshal.loads(batch.rows) for side in row for image in side)
        self._scans.write(
            b"".join(_ABSENT if i is None else _LENGTH.pack(len(i)) + i for i in images)
        )
        self._calls += batch.calls
        self._end = batch.end.scan

    def close(self, programs: Mapping[str, Program]) -> None:
        with self._archive:
            self._scans.close()
            header = {
                "format": "softplc recording",
                "version": FORMAT_VERSION,
                "release": release(),
                "logic": logic_of(self._machine),
                "first_scan": self._start.scan,
                "scans": self._end - self._start.scan,
                "program": self._start.program,
            }
            state = dict(zip(self._names, marshal.loads(self._start.values), strict=True))
            archive.write_member(self._archive, "header.json", to_json(header))
            archive.write_member(self._archive, "machine.json", to_json(self._machine.sources()))
            archive.write_member(self._archive, "state.json", to_json(state))
            archive.write_member(
                self._archive, "calls.json", to_json([list(call) for call in self._calls])
            )
            loaded = {argument for _, name, argument in self._calls if name == "load"}
            for fingerprint in sorted({self._start.program, *loaded} - {""}):
                archive.write_program(self._archive, programs[fingerprint])


class Recording:
    """An open recording. Use it inside `archive.reading`, which reports damage."""

    def __init__(self, opened: zipfile.ZipFile) -> None:
        self._archive = opened
        header = archive.read_json(opened, "header.json")
        if header["format"] != "softplc recording":
            raise ValueError("its header is another format's")
        if header["version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                Origin(str(opened.filename)),
                f"recording version {header['version']!r} is unknown; use a newer softplc",
            )
        self.first_scan, self.scans = int(header["first_scan"]), int(header["scans"])
        self.first_program: str = header["program"]
        self.release = str(header["release"]) if header["version"] > 1 else FIRST
        self._logic = header.get("logic")
        self._sources = archive.read_json(opened, "machine.json")
        self.state: dict[str, Any] = archive.read_json(opened, "state.json")
        self.calls: list[Call] = archive.read_json(opened, "calls.json")

    def machine(self) -> Machine:
        return Machine.from_sources(self._sources)

    def devices_alone(self) -> Machine:
        """The machine without its blocks and plugins, which can still tell what was on the bus."""
        saved = self._sources
        files = Sources.restore(saved["files"], [*map(tuple, saved["links"])])
        document = read_config("machines", saved["machine"], None, files)
        keys = apply_overrides(document, saved["overrides"]).without(["scan", "devices"])
        overrides = [*saved["overrides"], *(f"{key}=null" for key in keys)]
        return Machine.from_sources(saved | {"overrides": overrides})

    def made_by(self, machine: Machine) -> bool:
        """It was made by the very software that would now run this machine."""
        return bool(self._logic == logic_of(machine))

    def program(self, fingerprint: str) -> Program:
        return archive.read_program(self._archive, fingerprint)

    def rows(self, machine: Machine) -> Iterator[Row]:
        devices = machine.devices
        if (
            not 0
            <= self.scans
            <= max(self._archive.getinfo("scans.bin").file_size, MAX_EMPTY_SCANS)
        ):
            raise ValueError("it claims more scans than it holds")
        with io.BufferedReader(cast(io.RawIOBase, self._archive.open("scans.bin"))) as scans:
            for _ in range(self.scans):
                yield [_image(scans) for _ in devices], [_image(scans) or b"" for _ in devices]
            if scans.read(1):
                raise ValueError("it holds more scans than it claims")


def _image(scans: io.BufferedIOBase) -> bytes | None:
    head = scans.read(2)
    if head == _ABSENT:
        return None
    size = int.from_bytes(head)
    image = scans.read(size)
    if len(head) + len(image) != 2 + size:
        raise ValueError("it ends in the middle of a scan")
    return image
