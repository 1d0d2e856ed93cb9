"""The pytest fixture for plugin authors. pytest finds it by entry point."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from softplc.sim.simulation import Simulation


@pytest.fixture
def simulation(tmp_path: Path) -> Callable[..., Simulation]:
    """Makes a `softplc.Simulation`: `simulation(machine, *overrides, program=..., **flags)`.

    `program` is an NC program's text, or a Path. The other keywords are `seed`, `dry_run`,
    `attended` and the program's flags, such as `thickness`. It returns once the devices answer.
    """
    from softplc.machine.machine import load_machine
    from softplc.sim.simulation import Simulation

    def make(
        machine: str | Path,
        *overrides: str,
        program: str | Path | None = None,
        seed: int = 0,
        dry_run: bool = False,
        attended: bool = True,
        **flags: Any,
    ) -> Simulation:
        loaded = load_machine(machine, overrides)
        if isinstance(program, str):
            text, program = program, tmp_path / "program.nc"
            program.write_text(text, encoding="utf-8")
        job = loaded.load_program(program, **flags) if program else None
        sim = Simulation(loaded, job, seed=seed, dry_run=dry_run, attended=attended)
        sim.until("plc.fresh")
        return sim

    return make
