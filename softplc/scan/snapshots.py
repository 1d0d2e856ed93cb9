"""Every scan's numeric tags, in a ring in shared memory. The writer never waits for a reader."""

from __future__ import annotations

import mmap
import struct
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from softplc.core.codegen import Function
from softplc.core.image import Tag
from softplc.core.values import WrongValueError, plain

SLOTS = 4096
_MARGIN = 16
"""Slots next in line to be overwritten, which a reader does not trust."""


class Snapshots:
    """Made before the fork, so that both processes map the same memory."""

    def __init__(self, tags: Iterable[Tag]) -> None:
        self.tags = [tag for tag in tags if tag.type in (bool, int, float)]
        self.columns = {tag.name: column for column, tag in enumerate(self.tags)}
        row = struct.Struct(f"{len(self.tags)}d")
        memory = mmap.mmap(-1, 8 + SLOTS * row.size)
        self._count = memoryview(memory)[:8].cast("q")
        self._rows = np.frombuffer(memory, np.float64, offset=8).reshape(SLOTS, -1)
        code = Function("publish")
        count, values = code.bind(self._count), ", ".join(map(code.tag, self.tags))
        place = f"8 + {count}[0] % {SLOTS} * {row.size}"
        code.add(f"{code.bind(row.pack_into)}({code.bind(memory)}, {place}, {values})")
        code.add(f"{count}[0] += 1")
        self.publish: Callable[[], None] = code.compile()

    @property
    def count(self) -> int:
        """How many snapshots have been published."""
        return self._count[0]

    def mend(self) -> list[str]:
        """After `publish` has failed: gives bad tags their last values back, and says which."""
        found = []
        for tag, last in zip(self.tags, self.latest(), strict=True):
            try:
                plain(tag.read(), tag.type)
            except WrongValueError as error:
                found.append(f"{tag.name} was set to {error}")
                tag.write(tag.type(last))
        return found

    def latest(self) -> NDArray[np.float64]:
        """The last scan's values, all from that one scan."""
        while True:
            count = self.count
            row: NDArray[np.float64] = self._rows[(count - 1) % SLOTS].copy()
            if self.count - count < SLOTS - _MARGIN:
                return row

    def since(self, start: int) -> tuple[int, NDArray[np.float64]]:
        """The number of the first snapshot still held from `start` on, and the rows from there."""
        end = self.count
        first = min(max(start, end - SLOTS + _MARGIN), end)
        rows = self._rows[np.arange(first, end) % SLOTS]
        lost = max(0, self.count - SLOTS + _MARGIN - first)
        return first + lost, rows[lost:]
