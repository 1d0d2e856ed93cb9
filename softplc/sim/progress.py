"""Shows on standard error how far a simulated job has come."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator

from softplc.sim.lockstep import Lockstep

EVERY_SCANS = 500
MARKS = 40

_Draw = Callable[[float, float], None]
"""Takes the percentage done, and the seconds simulated."""


@contextlib.contextmanager
def progress_bar(sim: Lockstep, title: str, alone: bool) -> Iterator[None]:
    """`alone` says that nothing else will be written meanwhile, which only a terminal can mix."""
    if not (sys.stderr.isatty() or alone):
        yield
        return
    plc = sim.controller.plc
    with (_live_bar if sys.stderr.isatty() else _growing_line)(title) as draw:

        def watch() -> None:
            if not sim.plant.steps % EVERY_SCANS:
                draw(plc.progress, sim.time_s)

        sim.watchers.append(watch)
        yield
        draw(100 if plc.complete else plc.progress, sim.time_s)


@contextlib.contextmanager
def _live_bar(title: str) -> Iterator[_Draw]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    name = TextColumn("{task.description}", markup=False)
    clock = TextColumn("{task.fields[clock]:.0f} s simulated")
    with Progress(
        name, BarColumn(), TaskProgressColumn(), clock, console=Console(stderr=True)
    ) as bar:
        task = bar.add_task(title, total=100, clock=0)
        yield lambda percent, time_s: bar.update(task, completed=percent, clock=time_s)


@contextlib.contextmanager
def _growing_line(title: str) -> Iterator[_Draw]:
    """For a file or a pipe: one line, with no control characters."""
    drawn, done = 0, 0.0

    def draw(percent: float, _: float) -> None:
        nonlocal drawn, done
        done = min(100.0, max(done, percent))
        marks = int(done * MARKS / 100)
        print("#" * (marks - drawn), end="", file=sys.stderr, flush=True)
        drawn = marks

    print(f"{title} [", end="", file=sys.stderr, flush=True)
    try:
        yield draw
    finally:
        print(f"{' ' * (MARKS - drawn)}] {done:.0f}%", file=sys.stderr, flush=True)
