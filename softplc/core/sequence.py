"""Long operations written as steps, top to bottom.

A generator would read as well, but its place cannot be saved. Here it is an index and a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from softplc.core.declarations import Declaration

Step = Callable[[Any, float], bool]


class Progress:
    """What a Sequence declaration is inside a running block."""

    __slots__ = ("block", "elapsed_s", "index", "steps")
    remembers = ("index", "elapsed_s")

    def __init__(self, steps: tuple[Step, ...], block: object) -> None:
        self.steps, self.block = steps, block
        self.index = 0
        self.elapsed_s = 0.0
        """Time in the present step: 0 in its first scan."""

    def restart(self) -> None:
        self.index, self.elapsed_s = 0, 0.0

    def goto(self, step: Callable[[float], bool]) -> bool:
        """Goes on at `step` in the next scan. Inside a step, return this call's result."""
        self.index = [known.__name__ for known in self.steps].index(step.__name__)
        self.elapsed_s = -1.0
        return False

    def run(self, dt: float) -> bool:
        """Runs the present step once. True when the last step has finished, until `restart`."""
        if self.index < len(self.steps):
            self.elapsed_s = max(self.elapsed_s, 0.0)
            if self.steps[self.index](self.block, dt):
                self.index, self.elapsed_s = self.index + 1, 0.0
            elif self.elapsed_s >= 0:
                self.elapsed_s += dt
        return self.index == len(self.steps)


class Sequence(Declaration[Progress]):
    """Methods `step(self, dt) -> bool`, each run once a scan until it returns True."""

    def __init__(self, *steps: Step) -> None:
        super().__init__(None)
        self.steps = steps
