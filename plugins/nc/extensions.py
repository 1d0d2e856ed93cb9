"""What a plugin may add to the programs that a machine reads, through `softplc_extensions`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from softplc import InputError, Schema

    from ..motion import Toolpath
    from .job import Job


@dataclass(frozen=True)
class Format:
    """A kind of program file. Plugins' formats are asked before the built-in ones."""

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str, Job], Toolpath]


@dataclass(frozen=True)
class Cycle:
    """A YAML job with `cycle: <name>`. `build` gets the file's other keys as a `schema`."""

    name: str
    schema: type[Schema]
    build: Callable[[Any, Job], Toolpath]


@dataclass(frozen=True)
class Code:
    """A G, M or T code of ISO programs. It runs before its block's move, and hides a built-in."""

    name: str
    run: Callable[[Call], None]
    letters: str = ""
    """Words of the block that are its arguments, and so are no axes or codes there."""
    only_with: str = ""
    """A letter without which the block is left to another code of the same name."""
    dialects: tuple[str, ...] = ()
    """Empty for all."""


class Call(Protocol):
    """One use of a Code."""

    @property
    def job(self) -> Job: ...

    @property
    def words(self) -> dict[str, Any]:
        """The process words in force."""

    @property
    def position(self) -> dict[str, float]:
        """x, y, z and c, in the toolpath's frame."""

    def has(self, letter: str) -> bool:
        """Whether the block has this word."""

    def length(self, letter: str, default: float | None = None) -> float:
        """An argument in millimetres, by the dialect's rules. Without a default it is required."""

    def number(self, letter: str, default: float | None = None) -> float:
        """An argument as it is written."""

    def set(self, **words: Any) -> None:
        """Changes process words from here on. None removes one."""

    def action(self, name: str, **arguments: Any) -> None:
        """Makes the path wait here for the block that performs `name`."""

    def move(self) -> None:
        """Makes the block's own move now, so that the code can go on after it."""

    def go(self, rapid: bool = False, **position: float) -> None:
        """Adds a straight move to x, y, z or c, in the toolpath's frame."""

    def error(self, message: str) -> InputError:
        """An error at this block, to raise."""
