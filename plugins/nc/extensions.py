"""What a plugin may add to the programs that a machine reads, through `softplc_extensions`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from string import ascii_uppercase
from typing import TYPE_CHECKING, Any, Protocol, get_args

from .settings import DialectName
from .text import code_name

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

    @property
    def claims(self) -> list[str]:
        return [f"the format '{self.name}'"]


@dataclass(frozen=True)
class Cycle:
    """A YAML job with `cycle: <name>`. `build` gets the file's other keys as a `schema`."""

    name: str
    schema: type[Schema]
    build: Callable[[Any, Job], Toolpath]

    @property
    def claims(self) -> list[str]:
        return [f"the cycle '{self.name}'"]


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

    @property
    def spelling(self) -> str:
        """Its name as blocks are matched with it: M06 for m6."""
        return code_name(self.name[0].upper(), self.name[1:])

    @property
    def claims(self) -> list[str]:
        needing = f" with {self.only_with}" if self.only_with else ""
        return _in_dialects(f"the code {self.spelling}{needing}", self.dialects)


@dataclass(frozen=True)
class Word:
    """A letter that means something in any block of an ISO program, as F does for a feed.

    It runs before the block's move and before plugins' codes, and hides a built-in word. A code
    that has the letter among its arguments takes it first.
    """

    name: str
    """One capital letter, other than G, M, N, O or T."""
    run: Callable[[Call], None]
    dialects: tuple[str, ...] = ()
    """Empty for all."""

    def __post_init__(self) -> None:
        if self.name not in set(ascii_uppercase) - set("GMNOT"):
            raise ValueError(f"a Word is a capital letter other than GMNOT, not {self.name!r}")

    @property
    def claims(self) -> list[str]:
        return _in_dialects(f"the word {self.name}", self.dialects)


def _in_dialects(claim: str, dialects: tuple[str, ...]) -> list[str]:
    each = [f"{claim} in the {name} dialect" for name in dialects or get_args(DialectName)]
    return each if dialects else [claim, *each]


class Call(Protocol):
    """One use of a Code or a Word."""

    @property
    def job(self) -> Job: ...

    @property
    def words(self) -> dict[str, Any]:
        """The process words in force."""

    @property
    def position(self) -> dict[str, float]:
        """x, y, z and c, in the toolpath's frame."""

    @property
    def rapid(self) -> bool:
        """Whether G00 is in force."""

    @property
    def move_mm(self) -> float:
        """How far the block's own move will go in X, Y and Z, before any offset; 0 if none."""

    def has(self, letter: str) -> bool:
        """Whether the block has this word."""

    def length(self, letter: str, default: float | None = None) -> float:
        """An argument in millimetres, by the dialect's rules. Without a default it is required."""

    def number(self, letter: str, default: float | None = None) -> float:
        """An argument as it is written."""

    def set(self, **words: Any) -> None:
        """Changes process words from here on. None removes one."""

    def set_for_move(self, **words: Any) -> None:
        """Sets process words for the next move, after which they are removed."""

    def action(self, name: str, **arguments: Any) -> None:
        """Makes the path wait here for the block that performs `name`."""

    def move(self) -> None:
        """Makes the block's own move now, so that the code can go on after it."""

    def go(self, rapid: bool = False, **position: float) -> None:
        """Adds a straight move to x, y, z or c, in the toolpath's frame."""

    def error(self, message: str) -> InputError:
        """An error at this block, to raise."""
