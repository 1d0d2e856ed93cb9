"""A path builder that thinks in the workpiece's coordinates."""

from __future__ import annotations

from typing import Any

from ...motion import Kind, PathBuilder

CLEARANCE_MM = 1.0
"""Above the top face, where a job starts and from where it burns."""
RUN_UP_MM = 0.2
"""A burn starts at least this far from its work, so that it has room to retreat."""


class Route:
    """`at` is X, Y, Z and C. A touch moves the tool but not the path, which `offset` makes up."""

    def __init__(self, x: float, y: float, line: int, words: dict[str, Any]) -> None:
        self.at, self.offset = [x, y, CLEARANCE_MM, 0.0], [0.0, 0.0, 0.0, 0.0]
        self.line, self.words = line, words
        self.path = PathBuilder(self._pose())

    def _pose(self) -> tuple[float, ...]:
        x, y, z, c = (at + offset for at, offset in zip(self.at, self.offset, strict=True))
        return x, y, z, x, y, c

    def go(self, to: dict[str, float], kind: Kind = Kind.RAPID, **words: Any) -> None:
        for axis, value in to.items():
            self.at["xyzc".index(axis)] = value
        self.path.move(kind, self.line, self.words | words, self._pose())

    def do(self, name: str, **arguments: Any) -> None:
        self.path.action(self.line, self.words, name, **arguments)

    def call_it(self, axis: str, value: float) -> None:
        """Gives the place where the tool stands a new coordinate."""
        index = "xyzc".index(axis)
        self.offset[index] += self.at[index] - value
        self.at[index] = value
