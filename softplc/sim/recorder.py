"""Records a whole simulated run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from softplc.scan.recording.batch import Batcher
from softplc.scan.recording.file import RecordingWriter
from softplc.sim.simulation import Simulation


@contextmanager
def recording(sim: Simulation, path: Path) -> Iterator[None]:
    controller, cycle = sim.controller, sim.cycle
    controller.journal.clear()
    batcher = Batcher(controller)
    writer = RecordingWriter(path, sim.machine, controller.memory.names, batcher.checkpoint())

    def watch() -> None:
        if sim.powered and batcher.add(cycle.inputs, cycle.outputs):
            writer.add(batcher.take())

    sim.watchers.append(watch)
    try:
        yield
    finally:
        sim.watchers.remove(watch)
        writer.add(batcher.take())
        writer.close(
            {controller.program.fingerprint: controller.program} if controller.program else {}
        )
