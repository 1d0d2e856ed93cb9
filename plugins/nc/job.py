"""What every reader is given: the machine, the flags, and the program that it fills in."""

from __future__ import annotations

import hashlib
from functools import cached_property
from pathlib import Path
from typing import Any

from softplc import InputError, Machine, Origin, Program, Section, read_bytes, suggest

from ..motion import Placing, Process
from .settings import MAX_OFFSET_MM, MAX_THICKNESS_MM, Programs
from .transform import Transform

MAX_FILE_BYTES = 128 * 2**20
MAX_BLOCKS = 2_500_000
MAX_WARNINGS = 20


def _unclaimed(options: dict[str, Any], machine: Machine) -> dict[str, Any]:
    """A plugin that has a --scale of its own applies it itself, and it must not be done twice."""
    return {name: value for name, value in options.items() if machine.plugin_of_flag(name) == "nc"}


class Job:
    """One compilation. A reader may add to `program`'s notes, data and setup."""

    def __init__(self, path: Path, machine: Machine, options: dict[str, Any]) -> None:
        self.machine, self.options, self.file = machine, options, str(path)
        self.settings = machine.section(Programs)
        self.program = Program(self.file)
        self.document = Section(Origin(self.file))
        """A YAML job's keys, which know their lines."""
        self.thickness_mm: float = options.get("thickness", self.settings.thickness_mm)
        if not 0.001 <= self.thickness_mm <= MAX_THICKNESS_MM:
            raise InputError(
                Origin("--thickness"), f"give a thickness from 0.001 to {MAX_THICKNESS_MM:g} mm"
            )
        if not 0 <= options.get("offset", 0) <= MAX_OFFSET_MM:
            raise InputError(Origin("--offset"), f"give an offset from 0 to {MAX_OFFSET_MM:g} mm")
        self._process = next(reversed(machine.extensions(Process)), None)
        self.condition = self._process.first_condition(machine) if self._process else ""
        """The condition that a path starts with; empty on a machine that has none."""
        if "condition" in options:
            self.condition = self.known_condition(options["condition"], Origin("--condition"))
        self.placing = Placing()
        """A reader whose path can be placed in a work system says so here."""
        self.transform = Transform.of(_unclaimed(options, machine))
        """What is still to be done of --mirror, --scale and --rotate. Whatever the reader leaves
        is applied to its finished path."""
        self.digest = hashlib.sha256()

    def take_transform(self) -> Transform:
        """For a reader that applies it itself, as it must to keep an offset from being scaled."""
        taken, self.transform = self.transform, Transform()
        return taken

    @cached_property
    def conditions(self) -> dict[str, Any]:
        """By name. On an EDM machine each is a `Condition` of the technology table."""
        return dict(self._process.conditions(self.machine)) if self._process else {}

    @property
    def has_wire(self) -> bool:
        return self.settings.wire_diameter_mm is not None

    @property
    def wire_mm(self) -> float:
        """The wire's diameter; 0 on a machine without one."""
        return self.settings.wire_diameter_mm or 0.0

    @property
    def words(self) -> dict[str, Any]:
        """The process words that a path starts with."""
        return {"condition": self.condition} if self.condition else {}

    def known_condition(self, name: str, origin: Origin) -> str:
        """A condition's name as the machine's table spells it."""
        for known in (name, name.upper()):
            if known in self.conditions:
                return known
        if not self.conditions:
            raise InputError(origin, f"this machine has no conditions; remove {name}")
        raise InputError(origin, f"there is no condition {name}; {suggest(name, self.conditions)}")

    def offset_mm(self, condition: str | None = None, origin: Origin | None = None) -> float:
        """The offset where a program gives none: --offset, or the wire's radius and the gap."""
        if "offset" in self.options:
            return float(self.options["offset"])
        if not self._process:
            raise InputError(
                origin or Origin(self.file),
                "the offset has no value, and this machine has no conditions to give one; "
                "write it in the program, or give --offset",
            )
        # A condition that the table lacks is refused before the job runs, but not by `path`.
        row = self.conditions.get(condition or "", self.conditions[self.condition])
        return self.wire_mm / 2 + self._process.overcut_mm(row)

    def locate(self, *keys: str | int) -> Origin:
        """The line of a YAML job's key."""
        return self.document.locate(*keys)

    def warn(self, origin: Origin, message: str) -> None:
        warnings, text = self.program.warnings, f"{origin}: {message}"
        if len(warnings) < MAX_WARNINGS and text not in warnings:
            warnings.append(text)

    def read_beside(self, name: str, origin: Origin) -> tuple[str, bytes]:
        """The path and content of a file that the program names, in or under its own folder."""
        folder = Path(self.file).parent
        path = folder / name.replace("\\", "/")
        try:
            inside = path.resolve().is_relative_to(folder.resolve())
            found = inside and path.is_file()
        except (OSError, RuntimeError, ValueError):
            inside, found = True, False
        if not inside:
            raise InputError(origin, f"'{name}' is outside the program's folder; copy it there")
        if not found:
            raise InputError(origin, f"the program's folder has no file '{name}'; copy it there")
        content = read_bytes(path, MAX_FILE_BYTES)
        self.digest.update(content)
        return str(path), content
