"""The recording's file format."""

from __future__ import annotations

import marshal
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from softplc.core.errors import InputError, Origin
from softplc.core.machine import Machine
from softplc.core.program import Program
from softplc.scan import archive
from softplc.scan.plain_data import to_json
from softplc.scan.recording.batch import Batch, Call, Checkpoint, Row

FORMAT_VERSION = 1


def _image_sizes(machine: Machine) -> tuple[list[int], list[int]]:
    devices = machine.devices.values()
    return (
        [sum(span.size_bytes for span in device.reads) for device in devices],
        [sum(span.size_bytes for span in device.writes) for device in devices],
    )


class RecordingWriter:
    """Streams batches to a file. `names` are those of the checkpoint's values."""

    def __init__(self, path: Path, machine: Machine, names: list[str], start: Checkpoint) -> None:
        self._machine, self._names, self._start = machine, names, start
        self._absent = [bytes(1 + size) for size in _image_sizes(machine)[0]]
        self._calls: list[Call] = []
        self._end = start.scan
        self._archive = archive.create(path)
        self._scans = self._archive.open("scans.bin", "w", force_zip64=True)

    def add(self, batch: Batch) -> None:
        parts = []
        for inputs, outputs in marshal.loads(batch.rows):
            for image, absent in zip(inputs, self._absent, strict=True):
                parts.append(absent if image is None else b"\1" + image)
            parts += outputs
        self._scans.write(b"".join(parts))
        self._calls += batch.calls
        self._end = batch.end.scan

    def close(self, programs: Mapping[str, Program]) -> None:
        with self._archive:
            self._scans.close()
            header = {
                "format": "softplc recording",
                "version": FORMAT_VERSION,
                "first_scan": self._start.scan,
                "scans": self._end - self._start.scan,
                "program": self._start.program,
            }
            state = dict(zip(self._names, marshal.loads(self._start.values), strict=True))
            self._archive.writestr("header.json", to_json(header))
            self._archive.writestr("machine.json", to_json(self._machine.sources()))
            self._archive.writestr("state.json", to_json(state))
            self._archive.writestr("calls.json", to_json([list(call) for call in self._calls]))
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
        if header["version"] != FORMAT_VERSION:
            raise InputError(
                Origin(str(opened.filename)),
                f"recording version {header['version']!r} is unknown; use a newer softplc",
            )
        self.first_scan, self.scans = int(header["first_scan"]), int(header["scans"])
        self.first_program: str = header["program"]
        self.machine = Machine.from_sources(archive.read_json(opened, "machine.json"))
        self.state: dict[str, Any] = archive.read_json(opened, "state.json")
        self.calls: list[Call] = archive.read_json(opened, "calls.json")

    def program(self, fingerprint: str) -> Program:
        return archive.read_program(self._archive, fingerprint)

    def rows(self) -> Iterator[Row]:
        input_sizes, output_sizes = _image_sizes(self.machine)
        size = sum(input_sizes) + len(input_sizes) + sum(output_sizes)
        if not size or self._archive.getinfo("scans.bin").file_size != size * self.scans:
            raise ValueError("its scans do not fit its machine")
        with self._archive.open("scans.bin") as scans:
            for _ in range(self.scans):
                inputs = [scans.read(1 + size) for size in input_sizes]
                outputs = [scans.read(size) for size in output_sizes]
                yield [image[1:] if image[0] else None for image in inputs], outputs
