"""Chooses what of the controller's memory outlives it, and gives that back after a restart."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any

import pydantic_core

from softplc.core.alarms import Alarm
from softplc.core.declarations import HOLD, Command, Output, Parameter, Setting
from softplc.core.memory import Slot
from softplc.files.validation import Schema
from softplc.machine.machine import Machine
from softplc.scan.controller import Controller
from softplc.scan.retention.store import Store

_OF_THE_JOB = ("plc.dry_run", "plc.progress")


class SavedJob(Schema):
    file: str
    digest: str
    fingerprint: str
    geometry: dict[str, str]
    values: dict[str, Any]


class SavedState(Schema):
    retained: dict[str, Any] = {}
    defaults: dict[str, Any] = {}
    """Each retained parameter as the description had it. If that changes, the description wins."""
    job: SavedJob | None = None


def read_saved(store: Store) -> tuple[SavedState, str]:
    """The newest sound state, and what to say about damage."""
    state, damage = store.read()
    try:
        return SavedState.model_validate(state), damage
    except ValueError:
        return SavedState(), "it is not laid out as a state, so defaults are used"


def geometry(machine: Machine, controller: Controller) -> dict[str, str]:
    """A hash of each setting that bears on where the tool goes. Addresses and parameters do not."""
    facts: dict[str, Any] = {
        f"the points of device {name}": [device.inputs, device.outputs, device.low_first]
        for name, device in machine.devices.items()
    }
    sources = machine.sources()
    for kind, _, name, file in sources["links"]:
        if kind == "tables":
            facts[f"the table {name}"] = sources["files"][file]
    for instance in controller.engine.order:
        node = instance.node
        if node.name in machine.description.blocks:
            facts[f"blocks.{node.name}"] = [type(node).__name__, instance.device, instance.wire]
            facts |= {
                f"blocks.{node.name}.{k}": getattr(node, k) for k, _ in node.declared(Setting)
            }
    return {
        name: hashlib.sha256(pydantic_core.to_json(fact, fallback=repr)).hexdigest()[:12]
        for name, fact in facts.items()
    }


class Retention:
    """Make it while the controller is as its description left it."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        machine, slots = controller.machine, list(enumerate(controller.memory.slots))
        self._geometry = geometry(machine, controller)
        self._column = {slot.name: index for index, slot in slots}
        self._retained = {s.name: i for i, s in slots if getattr(s.declared, "retain", False)}
        self._of_job = {
            slot.name: index
            for index, slot in slots
            if slot.name in _OF_THE_JOB or _belongs_to_job(slot, machine)
        }
        self._defaults = {
            name: tag.read()
            for name in self._retained
            if isinstance((tag := controller.tags[name]).declared, Parameter)
        }
        self.refused_job: dict[str, Any] | None = None
        """A job that could not be resumed stays saved until another one starts."""

    def state(self, values: Sequence[Any], program: Sequence[str]) -> dict[str, Any]:
        """What to save of a capture. `program` is the loaded one's file, digest and fingerprint."""
        job = None
        if values[self._column["plc.in_job"]]:
            self.refused_job = None
            if not values[self._column["plc.job_owner"]]:
                job = dict(zip(("file", "digest", "fingerprint"), program, strict=True)) | {
                    "geometry": self._geometry,
                    "values": {name: values[index] for name, index in self._of_job.items()},
                }
        retained = {name: values[index] for name, index in self._retained.items()}
        return {"retained": retained, "defaults": self._defaults, "job": job or self.refused_job}

    def apply(self, saved: SavedState) -> None:
        """Gives a fresh controller, with its program loaded, what was saved. Nothing moves."""
        controller = self._controller
        for name, value in saved.retained.items():
            if name in self._retained and saved.defaults.get(name) == self._defaults.get(name):
                tag = controller.tags[name]
                try:
                    tag.write(tag.accept(value) if tag.writable else tag.type(value))
                except (TypeError, ValueError, OverflowError):
                    controller.report("store_damaged", f"{name} is back at its default")
        if saved.job is None:
            return
        values, objections = controller.memory.upgraded(saved.job.values)
        if reason := self._objection(saved.job) or "; ".join(objections):
            self.refused_job = saved.job.model_dump()
            controller.report("not_resumed", reason)
        else:
            controller.restore({k: v for k, v in values.items() if k in self._of_job})
            controller.plc.restore_job()

    def _objection(self, job: SavedJob) -> str:
        program = self._controller.program
        if program is None:
            return f"the saved copy of {job.file} is missing or damaged"
        if program.digest != job.digest:
            return f"the loaded program is not {job.file} as it was then"
        names = job.geometry.keys() | self._geometry.keys()
        if changed := sorted(n for n in names if job.geometry.get(n) != self._geometry.get(n)):
            return f"the machine's description has changed in {', '.join(changed[:5])}"
        if program.fingerprint != job.fingerprint:
            return f"{job.file} now compiles to another path; check its flags and tables"
        return ""


def _belongs_to_job(slot: Slot, machine: Machine) -> bool:
    """Links, buttons and alarms start afresh, and what drives a device starts safe."""
    declared, block = slot.declared, getattr(slot.owner, "block", slot.owner)
    if getattr(block, "name", "") not in machine.description.blocks:
        return False
    if isinstance(declared, Output):
        return not declared.retain and (declared.safe is HOLD or not declared.io)
    return not isinstance(declared, Parameter | Command | Alarm)
