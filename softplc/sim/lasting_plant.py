"""A plant that outlasts a restart of `run --sim`, as a real machine outlasts its controller."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import math
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import structlog

from softplc.fieldbus.device import Device
from softplc.files.errors import InputError, Origin
from softplc.machine.description import BlockEntry
from softplc.machine.machine import Machine
from softplc.scan.plain_data import from_json, to_json
from softplc.scan.retention import version1
from softplc.scan.retention.facts import is_shipped, written_by_user
from softplc.sim.input_faults import freeze_at, frozen_values
from softplc.sim.model_state import capture_models, restore_models
from softplc.sim.plant import Plant
from softplc.sim.virtual_device import VirtualDevice

MAX_STEPS = 500_000
"""Living them again takes most of a minute, so a longer life is not logged."""
MAX_BYTES = 256 * 2**20
FLUSH_S = 0.02
_MAGIC = b"softplc-plant 2 "
_ENTRY = struct.Struct(">IHI")
"""The step, who is addressed, and the length of what follows."""
_HEAD, _SETUP, _KEY, _WORTH_KEEPING, _AT_REST = range(0xFFFF, 0xFFFA, -1)
"""Other numbers are devices."""
_KEYS = "offer", "inject", "inject_now", "clear_faults"

_Entry = tuple[int, int, bytes]

log = structlog.get_logger()


class _NotingDevice(VirtualDevice):
    def __init__(self, device: Device, note: Callable[[bytes], None]) -> None:
        super().__init__(device)
        self._note = note

    def answer(self, pdu: bytes) -> bytes | None:
        self._note(pdu)
        return super().answer(pdu)


class LastingPlant(Plant):
    """The plant is deterministic, so it logs the requests that it gets, and can take them again.

    When it is closed it also writes itself down at rest, which is quick to read and has no limit of
    age. It becomes the machine that `path` tells of if a job was `interrupted`, or if that machine
    held work or had a fault in force. Otherwise it is a new one.
    """

    def __init__(
        self, machine: Machine, setup: Mapping[str, Any], path: Path, interrupted: bool
    ) -> None:
        self._path, self._unwritten = path, list[bytes]()
        self._compressor, self._mode = zlib.compressobj(1), "wb"
        self._unsent, self._failing = bytearray(), False
        """Compressed bytes that the disk has not taken yet, and whether it has refused them."""
        self._flush_every = max(1, round(FLUSH_S / machine.period_s))
        self.steps, self._living, self._worth_keeping = 0, False, False
        self._carried: list[str] = []
        """The faults that have outlasted the restart."""
        names, past = _past(path, machine, interrupted)
        stocked = next(past, None)
        self.revived = stocked is not None
        first = from_json(stocked[2]) if stocked else setup
        self._note(_HEAD, _head(machine))
        self._note(_SETUP, to_json(dict(first)))
        super().__init__(machine, first)
        if self.revived:
            self._live_again(past, [self.devices[name] for name in names])
            if setup and not interrupted:
                self.offer(setup)
            self._carried = [window.text for window in self._pending()]
        self._living = True

    def _live_again(self, past: Iterator[_Entry], devices: list[VirtualDevice]) -> None:
        for step, target, data in past:
            while self.steps < min(step, MAX_STEPS):
                self.step()
            if target == _SETUP:
                self.restock(from_json(data))
            elif target == _KEY and (pressed := from_json(data))[0] in _KEYS:
                self._press_again(*pressed)
            elif target == _AT_REST and not step:
                self._unwritten.append(_packed(0, target, data))
                self._wake(from_json(data))
            elif target < len(devices):
                devices[target].answer(data)
        # The controller was away for long enough that every watchdog has run out.
        for _ in range(round(1 / self.period_s)):
            self.step()

    def _press_again(self, key: str, argument: Any) -> None:
        try:
            getattr(self, key)(argument)
        except InputError:
            # A fault may name an input that its device's profile no longer has.
            if key == "offer":
                raise

    def _wake(self, rest: dict[str, Any]) -> None:
        self._offered = rest["offered"]
        restore_models(self.models, rest["models"])
        for fault in rest["faults"]:
            with contextlib.suppress(InputError):
                window = self.plan_fault(fault.partition("@")[0], pending=0)
                window.text = fault
                freeze_at(window.effects, rest.get("frozen", {}).get(fault, {}))
                self._schedule(window)

    def make_device(self, device: Device) -> VirtualDevice:
        index = list(self.machine.devices).index(device.name)
        return _NotingDevice(device, lambda pdu: self._note(index, pdu))

    def restock(self, setup: Mapping[str, Any] | None = None) -> None:
        self._note(_SETUP, to_json(dict(self._offered if setup is None else setup)))
        super().restock(setup)

    def offer(self, setup: Mapping[str, Any]) -> None:
        # Otherwise it comes to a new workpiece, which is noted.
        if self.holds_work:
            self._note(_KEY, to_json(["offer", dict(setup)]))
        super().offer(setup)

    def inject(self, fault: str, origin: Origin | None = None) -> None:
        # `run` has been started again with the same flags, and noise or a push would add up.
        if fault in self._carried:
            self._carried.remove(fault)
            return
        super().inject(fault, origin)
        self._note(_KEY, to_json(["inject", fault]))

    def inject_now(self, fault: str) -> None:
        super().inject_now(fault)
        self._note(_KEY, to_json(["inject_now", fault]))

    def clear_faults(self, name: str = "") -> None:
        super().clear_faults(name)
        self._note(_KEY, to_json(["clear_faults", name]))

    def step(self) -> None:
        super().step()
        if self._living and not self.steps % self._flush_every:
            self._judge_worth()
            if self._unwritten or self._unsent:
                self._flush()

    def close(self) -> None:
        if self.steps > MAX_STEPS:
            self.steps, self._unwritten, self._worth_keeping = 0, [], False
            self._compressor, self._mode = zlib.compressobj(1), "wb"
            self._unsent.clear()
            self._note(_HEAD, _head(self.machine))
            self._note(_SETUP, to_json(dict(self._stocked)))
        self._judge_worth()
        lasting = [w for w in self._windows if w.open and w.end_s == math.inf]
        rest = {
            "stocked": dict(self._stocked),
            "offered": dict(self._offered),
            "models": capture_models(self.models),
            "faults": [window.text for window in lasting],
            "frozen": {window.text: frozen_values(window.effects) for window in lasting},
        }
        self._note(_AT_REST, to_json(rest))
        self._failing = False
        self._flush()

    def _judge_worth(self) -> None:
        worth = self.holds_work or any(window.open for window in self._windows)
        if worth != self._worth_keeping:
            self._worth_keeping = worth
            self._note(_WORTH_KEEPING, bytes([worth]))

    def _note(self, target: int, data: bytes) -> None:
        if self.steps <= MAX_STEPS + self._flush_every:
            self._unwritten.append(_packed(self.steps, target, data))

    def _flush(self) -> None:
        """The controller raises the alarm for a failing disk, and the plant must go on."""
        try:
            self._write()
        except OSError as error:
            if not self._failing:
                log.warning("plant", text=f"cannot save the simulated machine: {error.strerror}")
            self._failing = True
        else:
            self._failing = False

    def _write(self) -> None:
        data, self._unwritten = b"".join(self._unwritten), []
        if self.steps > MAX_STEPS:
            self._unsent.clear()
            self._path.unlink(missing_ok=True)
            return
        if data:
            self._unsent += self._compressor.compress(data)
            self._unsent += self._compressor.flush(zlib.Z_SYNC_FLUSH)
        # A gap in the stream would make all that follows it unreadable.
        with self._path.open(self._mode, buffering=0) as file:
            self._mode = "ab"
            while self._unsent:
                del self._unsent[: file.write(self._unsent)]


def _packed(step: int, target: int, data: bytes) -> bytes:
    return _ENTRY.pack(step, target, len(data)) + data


def _past(path: Path, machine: Machine, interrupted: bool) -> tuple[list[str], Iterator[_Entry]]:
    """The devices that the entries count, and the entries to take again, from a set-up on."""
    entries = _entries(path)
    last = next(entries, (0, _HEAD, b""))
    names, worth_keeping = _devices_then(last[2], machine), False
    if names is not None and interrupted:
        # A job goes on best on the very same machine, down to its random draws.
        return names, entries
    for last in entries:
        if last[1] == _WORTH_KEEPING:
            worth_keeping = any(last[2])
    if names is None or not worth_keeping:
        return [], iter(())
    _, target, data = last
    if target != _AT_REST:
        return names, itertools.islice(_entries(path), 1, None)
    return names, iter([(0, _SETUP, to_json(from_json(data)["stocked"])), (0, _AT_REST, data)])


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
