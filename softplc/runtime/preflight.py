"""Builds all that `run --sim` would, without starting it, to find what is wrong."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

from softplc.files.errors import Problems
from softplc.files.sources import Sources
from softplc.hmi.registers.register_map import described_map
from softplc.machine.machine import Machine
from softplc.machine.plugins import blaming
from softplc.scan.controller import Controller
from softplc.sim.plant import Plant


def diagnose(name: str, overrides: Sequence[str]) -> None:
    """For a machine that does not load: raises its errors with those of the later stages."""
    problems = Problems()
    machine = Machine(name, overrides, Sources(), problems)
    try:
        assemble(machine, {}, problems)
    except Exception:
        # The later stages may stumble over what is already known to be wrong.
        if not problems.found:
            raise
    problems.raise_any()


def assemble(machine: Machine, setup: dict[str, Any], problems: Problems) -> list[str]:
    """Errors go to `problems`. Returns the warnings."""
    warnings: list[str] = []
    with problems.gathering():
        if problems.found:
            Controller(machine)  # With blocks missing, the map would only add false errors.
        else:
            warnings += described_map(machine).warnings
    # A model that stumbles over an error already found is not to blame.
    blamed = blaming(machine.document.locate("plant"), "a plant model failed")
    with problems.gathering(), nullcontext() if problems.found else blamed:
        if machine.description.plant:
            Plant(machine, setup)
    return warnings
