"""The last minute of batches, from which a recording can be written at any time."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

from softplc.scan.recording.batch import Batch, Checkpoint

WINDOW_S = 60.0
CHAPTER_S = 5.0


class Chapter(NamedTuple):
    start: Checkpoint
    batches: list[Batch]


class Window:
    """Only a chapter's first checkpoint is kept, so this costs little more than the images."""

    def __init__(self, period_s: float, start: Checkpoint) -> None:
        self._chapter_scans = round(CHAPTER_S / period_s)
        self._scans = round(WINDOW_S / period_s)
        self._chapters = deque([Chapter(start, [])])
        self._next = start.scan

    def add(self, batch: Batch) -> bool:
        """True if a chapter has ended, which is when old ones are dropped."""
        chapter = self._chapters[-1]
        whole, self._next = batch.first == self._next, batch.end.scan
        if whole:
            chapter.batches.append(batch._replace(end=batch.end._replace(values=b"")))
        else:
            # A batch was dropped, and nothing can be replayed across the hole.
            self._chapters.clear()
        # A load ends a chapter, so that the window can be shortened to just after it.
        loads = any(name == "load" for _, name, _ in batch.calls)
        if whole and not loads and batch.end.scan - chapter.start.scan < self._chapter_scans:
            return False
        self._chapters.append(Chapter(batch.end, []))
        while len(self._chapters) > 1 and self._next - self._chapters[1].start.scan >= self._scans:
            self._chapters.popleft()
        return True

    def shorten(self) -> None:
        """Drops the oldest chapter. There must be another."""
        self._chapters.popleft()

    def contents(self) -> Chapter:
        batches = [batch for chapter in self._chapters for batch in chapter.batches]
        return Chapter(self._chapters[0].start, batches)

    def programs(self) -> set[str]:
        """The fingerprints of the programs that the window refers to."""
        start, batches = self.contents()
        calls = (call for batch in batches for call in batch.calls)
        return {start.program} | {argument for _, name, argument in calls if name == "load"}
