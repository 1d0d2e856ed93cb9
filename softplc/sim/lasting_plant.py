"""A plant that outlasts a restart of `run --sim`, as a real machine outlasts its controller."""

from __future__ import annotations

import contextlib
import hashlib
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from softplc.fieldbus.device import Device
from softplc.files.errors import InputError
from softplc.machine.description import BlockEntry
from softplc.machine.machine import Machine
from softplc.scan.plain_data import from_json, to_json
from softplc.scan.retention import version1
from softplc.scan.retention.facts import is_shipped, written_by_user
from softplc.sim.plant import Plant
from softplc.sim.virtual_device import VirtualDevice

MAX_STEPS = 500_000
"""Living them again takes most of a minute, so a longer life is not kept."""
MAX_BYTES = 256 * 2**20
FLUSH_S = 0.02
_MAGIC = b"softplc-plant 2 "
_ENTRY = struct.Struct(">IHI")
"""The step, who is addressed, and the length of what follows."""
_HEAD, _SETUP = 0xFFFF, 0xFFFE

_Entry = tuple[int, int, bytes]


class _NotingDevice(VirtualDevice):
    def __init__(self, device: Device, note: Callable[[bytes], None]) -> None:
        super().__init__(device)
        self._note = note

    def answer(self, pdu: bytes) -> bytes | None:
        self._note(pdu)
        return super().answer(pdu)


class LastingPlant(Plant):
    """The plant is deterministic, so it keeps only the requests that it got, and takes them again.

    With `revive` it becomes the machine that `path` tells of, if there is one; otherwise a new one.
    """

    def __init__(
        self, machine: Machine, setup: Mapping[str, Any], path: Path, revive: bool
    ) -> None:
        self._path, self._unwritten = path, list[bytes]()
        self._compressor, self._mode = zlib.compressobj(1), "wb"
        self._flush_every = max(1, round(FLUSH_S / machine.period_s))
        past = _entries(path) if revive else iter(())
        head, (_, _, head_then) = _head(machine), next(past, (0, _HEAD, b""))
        names = _devices_then(head_then, machine)
        self.revived = names is not None
        first = next(past, None) if self.revived else None
        setup = from_json(first[2]) if first else setup
        self.steps, self._living = 0, False
        self._note(_HEAD, head)
        self._note(_SETUP, to_json(dict(setup)))
        super().__init__(machine, setup)
        devices = [self.devices[name] for name in names or ()]
        for step, target, data in past if first else ():
            while self.steps < min(step, MAX_STEPS):
                self.step()
            if target == _SETUP:
                self.restock(from_json(data))
            else:
                devices[target].answer(data)
        # The controller was away for long enough that every watchdog has run out.
        for _ in range(round(self.revived / self.period_s)):
            self.step()
        self._living = True

    def make_device(self, device: Device) -> VirtualDevice:
        index = list(self.machine.devices).index(device.name)
        return _NotingDevice(device, lambda pdu: self._note(index, pdu))

    def restock(self, setup: Mapping[str, Any] | None = None) -> None:
        self._note(_SETUP, to_json(dict(self._offered if setup is None else setup)))
        super().restock(setup)

    def step(self) -> None:
        super().step()
        if self._living and self._unwritten and not self.steps % self._flush_every:
            # The controller raises the alarm for a failing disk, and the plant must go on.
            with contextlib.suppress(OSError):
                self._flush()

    def _note(self, target: int, data: bytes) -> None:
        if self.steps <= MAX_STEPS + self._flush_every:
            self._unwritten.append(_ENTRY.pack(self.steps, target, len(data)) + data)

    def _flush(self) -> None:
        data, self._unwritten = b"".join(self._unwritten), []
        if self.steps > MAX_STEPS:
            self._path.unlink(missing_ok=True)
            return
        with self._path.open(self._mode) as file:
            file.write(self._compressor.compress(data) + self._compressor.flush(zlib.Z_SYNC_FLUSH))
        self._mode = "ab"


def _built(machine: Machine) -> list[Any]:
    """What the user has made of the plant. A release's own changes to it do not make it another."""
    plant = machine.document.without(set(machine.document) - {"plant"})
    shipped = [file for kind, _, _, file in machine.sources()["links"] if kind == "machines"]
    return [machine.period_s, next(filter(is_shipped, shipped), ""), written_by_user(plant)]


def _head(machine: Machine) -> bytes:
    return _MAGIC + to_json([_built(machine), list(machine.devices)])


def _devices_then(head: bytes, machine: Machine) -> list[str] | None:
    """The devices that the entries count, in order. None if they tell of another machine."""
    with contextlib.suppress(InputError, ValueError, TypeError):
        if head.startswith(_MAGIC):
            built, names = from_json(head.removeprefix(_MAGIC))
            same = built == _built(machine)
        else:
            document = version1.description_then(machine)[0]
            plant = {n: BlockEntry(**entry) for n, entry in document.get("plant", {}).items()}
            names = list(document.get("devices", ()))
            hashed = hashlib.sha256(to_json([machine.period_s, repr(plant), names])).digest()
            same = head == b"softplc-plant 1 " + hashed
        if same and set(names) <= set(machine.devices):
            return list(names)
    return None


def _entries(path: Path) -> Iterator[_Entry]:
    """Every whole entry. A file that is missing or damaged has none."""
    try:
        data = zlib.decompressobj().decompress(path.read_bytes(), MAX_BYTES)
    except (OSError, zlib.error):
        return
    at = 0
    while at + _ENTRY.size <= len(data):
        step, target, size = _ENTRY.unpack_from(data, at)
        at += _ENTRY.size + size
        if at <= len(data):
            yield step, target, data[at - size : at]
