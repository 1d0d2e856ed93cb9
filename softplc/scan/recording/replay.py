"""Runs a recording through a fresh controller, and compares every output."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from softplc.fieldbus.codec import compile_decoder
from softplc.scan.controller import Controller
from softplc.scan.recording.file import Recording


class Difference(NamedTuple):
    scan: int
    tag: str
    recorded: Any
    replayed: Any


class Replay:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.controller = controller = Controller(recording.machine)
        if recording.first_program:
            controller.load(recording.program(recording.first_program))
        self._restore(recording.state)
        controller.plc.notices.clear()
        self.difference: Difference | None = None

    def scans(self) -> Iterator[int]:
        """Yields each scan's number once it has run, and ends at the first that differs."""
        calls = defaultdict(list)
        for scan, name, arguments in self.recording.calls:
            calls[scan].append((name, arguments))
        for scan, (inputs, recorded) in enumerate(self.recording.rows(), self.recording.first_scan):
            for name, arguments in calls.get(scan, ()):
                self._call(name, arguments)
            replayed = self.controller.step(inputs)
            self.controller.journal.clear()
            if replayed != recorded:
                self.difference = self._compare(scan, recorded, replayed)
                return
            yield scan

    def _restore(self, values: dict[str, Any]) -> None:
        self.controller.restore(self.controller.memory.upgraded(values)[0])

    def _call(self, name: str, arguments: Any) -> None:
        controller = self.controller
        if name == "load":
            controller.load(self.recording.program(arguments))
        elif name == "write":
            controller.write(arguments)
        elif name == "force":
            controller.force(*arguments)
        elif name == "report":
            controller.report(*arguments)
        elif name == "restore":
            self._restore(arguments)
        else:
            raise ValueError(f"it makes the unknown call {name!r}")

    def _compare(self, scan: int, recorded: Sequence[bytes], replayed: list[bytes]) -> Difference:
        port, then, now = next(
            triple
            for triple in zip(self.controller.ports, recorded, replayed, strict=True)
            if triple[1] != triple[2]
        )
        if len(then) != len(now):
            raise ValueError(f"the outputs of scan {scan} do not fit its machine")
        device = port.spec
        before, after = device.terminals({}), device.terminals({})
        for tags, image in ((before, then), (after, now)):
            compile_decoder(device.writes, tags, device.low_first)(image)
        for name, tag in before.items():
            if tag.read() != after[name].read():
                return Difference(scan, tag.name, tag.read(), after[name].read())
        return Difference(scan, f"device.{device.name}", then.hex(), now.hex())
