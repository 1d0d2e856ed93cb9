"""The one exception for bad input, and the place in a file that it points at."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

MAX_PROBLEMS = 100


class Origin(NamedTuple):
    """A line of a file. Line 1 stands for the file as a whole."""

    file: str
    line: int = 1

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class InputError(Exception):
    """Something the user can put right. Commands print it and exit with status 2."""

    def __init__(self, origin: Origin, message: str, *more: tuple[Origin, str]) -> None:
        super().__init__(origin, message, *more)
        self.problems = [(origin, message), *more]

    def __str__(self) -> str:
        return "\n".join(f"{origin}: {message}" for origin, message in self.problems)


class Problems:
    """Gathers errors, so that one run reports them all."""

    def __init__(self) -> None:
        self.found: list[tuple[Origin, str]] = []

    def add(self, origin: Origin, message: str) -> None:
        if (origin, message) not in self.found:
            self.found.append((origin, message))
        if len(self.found) > MAX_PROBLEMS:
            self.found[MAX_PROBLEMS:] = [(origin, "there are more errors; mend those above first")]
            self.raise_any()

    @contextmanager
    def gathering(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(*problem)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found[0], *self.found[1:])


def suggest(word: str, known: Iterable[str]) -> str:
    """The second half of an "unknown name" message."""
    by_lower = {name.lower(): name for name in sorted(known)}
    close = difflib.get_close_matches(word[:200].lower(), by_lower, n=1)
    if close:
        return f"did you mean '{by_lower[close[0]]}'?"
    if not by_lower:
        return "there are none to choose from"
    names = list(by_lower.values())
    return f"use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}"
