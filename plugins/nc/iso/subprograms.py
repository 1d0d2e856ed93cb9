"""Finds subprograms, and counts the blocks of a call before any of them is read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from softplc import InputError, Origin

from ..job import Job
from ..text import count_lines, program_text, shown
from .source import Source
from .values import Refusal

MAX_DEPTH = 16
MAX_REPEATS = 100_000

_FLOW = re.compile(r"M0*9[79](?!\d)|M(?:0*2|30)(?!\d)|M0*(96|98)(?!\d)")
_ARGUMENT = re.compile(r"([PL])(\d{1,9})")
_BLOCK = re.compile(r"[^;\n]+")


class Target(NamedTuple):
    source: Source
    place: int


def count_blocks(text: str) -> int:
    return count_lines(text.replace(";", "\n"))


class Subprograms:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.written_blocks = self.optional_blocks = 0
        """In the files that have been opened."""
        self._files: dict[str, Source] = {}
        self._sizes: dict[Target, int] = {}
        self._lines: dict[Target, int] = {}

    def open(self, text: str, file: str, semicolon_comments: bool) -> Source:
        source = Source(text, file, semicolon_comments, bool(self.job.options.get("block_skip")))
        self.optional_blocks += source.optional_blocks
        self.written_blocks += source.text.count("\n") + source.text.count(";")
        return source

    def file(self, name: str, origin: Origin) -> Target:
        if name not in self._files:
            path, content = self.job.read_beside(self._spelling(name), origin)
            self._files[name] = self.open(program_text(content, path), path, False)
        return Target(self._files[name], 0)

    def _spelling(self, name: str) -> str:
        """Controls end a name with a point, and mind neither case nor extension."""
        if not (name := name.rstrip(". ")):
            raise Refusal("M96 names no file; add its name")
        if re.search(r"[/\\:]", name):
            raise Refusal(
                f"{shown(name)} is a path, and subprograms are read only from the program's "
                "folder; put the file there, and give its name alone"
            )
        files = sorted(path for path in Path(self.job.file).parent.iterdir() if path.is_file())
        for found in (
            [path for path in files if path.name == name],
            [path for path in files if path.name.lower() == name.lower()],
            [path for path in files if path.stem.lower() == name.lower()],
        ):
            if len(found) > 1:
                raise Refusal(f"{found[0].name} and {found[1].name} both fit; give the full name")
            if found:
                return found[0].name
        return name

    def line_of(self, target: Target) -> int:
        if target not in self._lines:
            self._lines[target] = target.source.line_at(target.place)
        return self._lines[target]

    def size(self, target: Target, origin: Origin, callers: tuple[Target, ...] = ()) -> int:
        """The blocks that one call reads, with those of the calls in it."""
        if target in callers or len(callers) >= MAX_DEPTH:
            cause = "a subprogram calls itself" if target in callers else "calls nest too deeply"
            raise Refusal(f"{cause}; the limit of call depth is {MAX_DEPTH}, so flatten them")
        if target not in self._sizes:
            source, text = target.source, target.source.text
            size, end = 1, len(text)
            for match in _FLOW.finditer(text, target.place):
                if not match[1]:
                    end = match.start()
                    break
                begins = max(
                    text.rfind(mark, max(match.start() - 200, 0), match.start()) for mark in ";\n"
                )
                block = _BLOCK.search(text, begins + 1)
                words = {k: int(v) for k, v in _ARGUMENT.findall(block[0] if block else "")}
                if inner := self._called(source, match[1], words.get("P"), origin):
                    size += words.get("L", 1) * self.size(inner, origin, (*callers, target))
            self._sizes[target] = size + count_blocks(text[target.place : end])
        return self._sizes[target]

    def _called(self, source: Source, code: str, number: int | None, at: Origin) -> Target | None:
        """None for a call that is wrong, and will be refused at its own line."""
        try:
            if code == "96" and number is not None:
                return self.file(source.names[number], at)
            return None if number is None else Target(source, source.find(number))
        except (Refusal, InputError):
            return None
