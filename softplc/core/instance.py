"""A block or plant model together with its connections, as the engine takes it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from softplc.core.image import Tag
from softplc.files.errors import Origin
from softplc.files.yaml_reader import Section


@dataclass(eq=False)
class Instance:
    """A node, and how the description connects it."""

    node: Any
    plugin: str = "softplc"
    device: str | None = None
    wire: dict[str, Any] = field(default_factory=dict)
    every: int = 1
    """It runs every this many scans."""
    section: Section | None = None
    doubtful: bool = False
    """Some of its keys were wrong, so what follows from that is not worth reporting."""
    lost: Collection[str] = ()
    """The same for tags that begin with one of these: their entries could not be read."""
    locate_point: Callable[[str], Origin] | None = None
    """From a device point's tag to the line of its profile."""
    companion: bool = False
    """The description does not list it: it came with another block."""
    renamed: Mapping[str, str] = field(default_factory=dict)
    """The companion blocks whose usual name was taken, with the name that each has instead."""
    checks_off: Collection[str] = ()

    def locate(self, *path: str) -> Any:
        return self.section.locate(*path) if self.section else self.node.origin


class Tailored:
    """A node type whose pins depend on its entry, as an expression's do."""

    __slots__ = ()

    @classmethod
    def tailor(cls, entry: Any, section: Section) -> dict[str, Any]:
        """The body of a subclass for this one entry."""
        raise NotImplementedError

    def connect(self, tags: Mapping[str, Tag]) -> None:
        """Told the tag behind each of its operands, once they are all found."""
