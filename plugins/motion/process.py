"""What a process tells those who plan its paths, without their having to know the process."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from softplc import Machine


@dataclass(frozen=True)
class Process:
    """The named conditions that a program may select. A machine has one process, or none."""

    conditions: Callable[[Machine], Mapping[str, Any]]
    """The machine's conditions by name. Each is an object of the process's own."""
    first_condition: Callable[[Machine], str]
    """The name of the one that holds until a program selects another."""
    overcut_mm: Callable[[Any], float]
    """How far beyond the tool a condition cuts, which is part of the default offset."""

    claims = ("the conditions that programs select",)
