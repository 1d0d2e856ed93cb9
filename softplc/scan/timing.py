"""How long each plugin's blocks take, sampled now and then so that it costs next to nothing."""

from __future__ import annotations

from softplc.core.declarations import Diagnostic
from softplc.core.engine import Engine
from softplc.core.image import Cell, Tag

SAMPLE_EVERY = 101
"""A prime, so that the samples fall on every phase of the slower blocks."""
SMOOTHING = 0.1


class PluginTimer:
    """Adds a tag `timing.<plugin>` for each plugin."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._plain = engine, engine.run
        self._stamps = [0] * (len(engine.order) + 1)
        self._timed = engine.compile_run(self._stamps)
        self._cells = {instance.plugin: Cell(0.0) for instance in engine.order}
        for plugin, cell in self._cells.items():
            name, doc = f"timing.{plugin}", "Mean time that the plugin's blocks take in a scan"
            engine.tags[name] = Tag(name, cell, "value", Diagnostic(float), float, "us", doc)

    def after(self, scan: int) -> None:
        engine = self._engine
        if engine.run is self._timed:
            engine.run = self._plain
            for cell in self._cells.values():
                cell.value *= 1 - SMOOTHING
            for instance, start, end in zip(
                engine.order, self._stamps, self._stamps[1:], strict=False
            ):
                self._cells[instance.plugin].value += SMOOTHING * (end - start) / 1000
        elif not scan % SAMPLE_EVERY:
            engine.run = self._timed
