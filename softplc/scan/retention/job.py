"""An interrupted job as it is saved, and whether today's machine and program are still its own."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from softplc.core.instance import Instance
from softplc.core.program import Program
from softplc.files.errors import InputError
from softplc.files.validation import Schema
from softplc.machine.machine import Machine
from softplc.scan.archive import prepared_again
from softplc.scan.release import logic_of, release
from softplc.scan.retention import version1
from softplc.scan.retention.facts import (
    Facts,
    SavedFacts,
    digest,
    is_shipped,
    plain,
    written_by_user,
)
from softplc.scan.retention.same_path import differences
from softplc.scan.retention.store import Store

MAX_NAMED = 5
_NOT_FOR_PROGRAMS = ("title", "plugins", "hmi", "devices", "plant")


class SavedJob(Schema):
    file: str
    digest: str
    fingerprint: str
    values: dict[str, Any]
    settings: dict[str, tuple[Any, Any]] = {}
    """Each parameter that the operator had changed: its value, and the description's."""
    release: str = ""
    logic: str = ""
    facts: SavedFacts | None = None
    geometry: dict[str, str] = {}
    """Version 1 has these hashes in place of `facts`. A job keeps them until it is resumed."""
    inputs: dict[str, Any] | None = None
    """The flags, keys and files with which the user had it compiled. Version 1 does not say."""
    defining: list[str] | None = None


class Identity:
    """What is saved with a job so that it can be recognised, and the recognising."""

    def __init__(self, machine: Machine, instances: Iterable[Instance]) -> None:
        self._machine, self._facts = machine, Facts(machine, instances)
        self._recalled: tuple[Program, SavedJob] | None = None
        """A program that came from the store, and so was not compiled with today's inputs."""

    @functools.cached_property
    def _of_machine(self) -> dict[str, Any]:
        return {"release": release(), "logic": logic_of(self._machine), "facts": self._facts.save()}

    @functools.cached_property
    def _written(self) -> dict[str, Any]:
        sources = self._facts.sources
        return written_by_user(self._machine.document.without(_NOT_FOR_PROGRAMS)) | {
            f"the file {name}": digest(sources["files"][file])
            for kind, _, name, file in sources["links"]
            if kind not in ("machines", "devices") and not is_shipped(file)
        }

    def _inputs(self, program: Program) -> dict[str, Any]:
        return self._written | {f"--{key}": plain(v) for key, v in program.options.items()}

    def of(self, program: Program) -> dict[str, Any]:
        """All of a SavedJob but its values and settings."""
        inputs: dict[str, Any] | None = self._inputs(program)
        defining: list[str] | None = sorted(program.defining)
        if self._recalled and self._recalled[0] is program:
            inputs, defining = self._recalled[1].inputs, self._recalled[1].defining
        return self._of_machine | {
            "file": Path(program.file).name,
            "digest": program.digest,
            "fingerprint": program.fingerprint,
            "inputs": inputs,
            "defining": defining,
        }

    def recognise(
        self, job: SavedJob, given: Program | None, store: Store | None
    ) -> tuple[Program | None, str]:
        """The program to load, which is `given` or else the saved one; and why not to resume."""
        name = Path(job.file).name
        if given and given.digest != job.digest:
            return given, f"the loaded program is not {name} as it was then"
        changed = self._facts.changes(job.facts or version1.recover(job.geometry, self._facts))
        reason = f"the machine's description has changed in {_some(changed)}" if changed else ""
        if given and (reason or given.fingerprint == job.fingerprint):
            return given, reason
        saved = None
        if store:
            with contextlib.suppress(InputError):
                # Two files that compile alike share one copy, which has the first one's name.
                saved = replace(store.read_program(job.fingerprint), file=name, digest=job.digest)
                saved.fingerprint = job.fingerprint
        if given:
            reason = self._another_path(job, saved, given, self._inputs(given))
            if reason and saved:
                reason += ", or restart with no program to resume it as it was saved"
            return given, reason
        if saved is None:
            return None, f"the saved copy of {name} is missing or damaged"
        program, objection = saved, ""
        if changed or job.logic != self._of_machine["logic"]:
            try:
                program, objection = self._prepare(job, saved)
            except InputError as error:
                return None, reason or (
                    f"the saved copy of {name} cannot be prepared again ({error.problems[0][1]}); "
                    "restart with its file as the program"
                )
        self._recalled = program, job
        return None if objection else program, reason or objection

    def _prepare(self, job: SavedJob, saved: Program) -> tuple[Program, str]:
        program = prepared_again(saved, self._machine)
        # What changes once is planned anew. What changes each time would be applied twice over.
        if redone := differences(saved, program, saved.all_keys(), may_add=True):
            again = prepared_again(program, self._machine)
            if restless := differences(program, again, redone, may_add=True):
                return program, (
                    f"preparing the saved copy of {saved.file} again changes {_some(restless)}; "
                    "restart with its file as the program"
                )
        flags = {name: v for name, v in (job.inputs or {}).items() if name.startswith("--")}
        return program, self._another_path(job, saved, program, self._written | flags)

    def _another_path(
        self, job: SavedJob, then: Program | None, now: Program, inputs: Mapping[str, Any]
    ) -> str:
        """Only a release may add to a program or plan it anew, not a change by the user."""
        if job.inputs is None:
            changed = [name for name in inputs if not version1.could_be_given(name)]
        else:
            names = inputs.keys() | job.inputs.keys()
            changed = [name for name in names if inputs.get(name) != job.inputs.get(name)]
        remedy = f"{_some(changed)} changed" if changed else "check its flags and tables"
        another = f"{Path(job.file).name} now compiles to another path"
        if then is None:
            return f"{another}; {remedy}"
        keys = now.defining | set(job.defining or ())
        if changed:
            keys |= then.all_keys()
        elif job.defining is None:
            keys |= {*then.data, *then.setup} - now.all_keys()
        differing = differences(then, now, keys, may_add=not changed)
        # What the blocks planned only follows from the rest.
        differing = [key for key in differing if key in now.defining] or differing
        return f"{another}, which differs in {_some(differing)}; {remedy}" if differing else ""


def _some(names: Iterable[str]) -> str:
    every = sorted(names)
    more = f" and {len(every) - MAX_NAMED} more" if every[MAX_NAMED:] else ""
    return ", ".join(every[:MAX_NAMED]) + more
