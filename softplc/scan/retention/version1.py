"""Reads what version 1 of the state folder says about its machine, which is only hashes.

A hash can be checked but not read. So the user's files are laid over the shipped files of that
release, and each value whose hash then matches is known. `version1.json` holds those files, with
the names that went into the hashes. It is a record of that release, and never changes.
"""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import sys
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import pydantic
import pydantic_core

from softplc.fieldbus.point_map import PointMap
from softplc.fieldbus.profile import Point
from softplc.fieldbus.settings import DeviceSettings
from softplc.files.composition import apply_overrides, read_config
from softplc.files.errors import InputError
from softplc.files.sources import Sources
from softplc.files.validation import validate
from softplc.files.yaml_reader import Section
from softplc.machine.machine import Machine
from softplc.scan.retention.facts import Facts, Field, SavedFacts, entries, fields_of, plain

MAX_GUESSES = 4096
"""Of which fields of a nested setting are new."""
_UNKNOWN = {"unknown": "only its hash was saved"}


@functools.cache
def _record() -> dict[str, Any]:
    return dict(json.loads(Path(__file__).with_suffix(".json").read_bytes()))


def description_then(machine: Machine) -> tuple[Section, Sources]:
    """The description as that release would have read it. May raise InputError."""
    saved = machine.sources()
    files = {file: json.dumps(content) for file, content in _record()["files"].items()}
    links = [
        (file.partition(":")[2].partition("/")[0], by, Path(file).stem, file)
        for file, by in itertools.product(files, files)
    ]
    sources = Sources.restore(saved["files"] | files, [*map(tuple, saved["links"]), *links])
    document = read_config("machines", saved["machine"], None, sources)
    return apply_overrides(document, saved["overrides"]), sources


def could_be_given(name: str) -> bool:
    """False for a flag, or a key of a built-in section, that came with a later release."""
    section, key = ("flags", name[2:]) if name[:2] == "--" else (*name.split("."), "")[:2]
    return key in _record()["inputs"].get(section, [key])


def recover(hashes: Mapping[str, str], facts: Facts) -> SavedFacts:
    """The facts as they were. One that cannot be recovered has a value that equals no other."""
    try:
        document, sources = description_then(facts.machine)
    except InputError:
        return SavedFacts(values=dict.fromkeys(hashes, _UNKNOWN))
    values: dict[str, Any] = {}
    for name, hashed in hashes.items():
        known = None
        if (block := name.removeprefix("blocks.")) in facts.nodes:
            known = _block(block, hashed, document, facts)
        elif name.startswith(prefix := "the points of device "):
            known = _device(name.removeprefix(prefix), hashed, document, sources)
        elif name.startswith("the table ") and name in facts.today:
            if _hash(facts.sources["files"][facts.today[name].file]) == hashed:
                known = {name: facts.today[name].value}
        elif name in facts.today:
            known = _setting(name, facts.today[name].value, hashed)
        values |= known or {name: _UNKNOWN}
    # The parts of a block or device that is itself unknown would only repeat that.
    for name in [name for name in values if values[name] is _UNKNOWN]:
        part = name.replace("the points of device ", "devices.") + "."
        if name not in facts.today:
            today = {n: plain(f.value) for n, f in facts.today.items() if n.startswith(part)}
            values = today | values
    shipped = {file: entries(content) for file, content in _record()["files"].items()}
    return SavedFacts(values=values, shipped=shipped)


def _hash(fact: Any) -> str:
    return hashlib.sha256(pydantic_core.to_json(fact, fallback=repr)).hexdigest()[:12]


def _block(name: str, hashed: str, document: Section, facts: Facts) -> dict[str, Any] | None:
    entry = document.get("blocks", {}).get(name) or {}
    kind, device, wire = entry.get("type", ""), entry.get("device"), entry.get("wire", {})
    # Another author's class may have been renamed, if its old name was left beside the new one.
    now = type(facts.nodes[name])
    module = getattr(sys.modules.get(now.__module__), "__dict__", {})
    classes = [now.__name__, *(alias for alias, value in module.items() if value is now)]
    if built_in := _record()["classes"].get(kind.rpartition(".")[2]):
        classes.append(built_in)
    if all(_hash([called, device, wire]) != hashed for called in classes):
        return None
    known = {"type": kind, "device": device} | {f"wire.{pin}": to for pin, to in wire.items()}
    return {f"blocks.{name}.{key}": plain(value) for key, value in known.items()}


def _device(name: str, hashed: str, document: Section, sources: Sources) -> dict[str, Any] | None:
    try:
        section = document["devices"][name]
        settings = validate(DeviceSettings, section)
        profile = read_config("devices", settings.profile, section.locate("profile"), sources)
        device = PointMap(name, settings, section, profile)
    except (KeyError, InputError):
        return None
    fields = _record()["point"]
    sides = [
        {key: json.loads(point.model_dump_json(include=set(fields))) for key, point in side.items()}
        for side in (device.inputs, device.outputs)
    ]
    if _hash([*sides, device.low_first]) != hashed:
        return None
    new = {(Point, field) for field in Point.model_fields if field not in fields}
    # Commands and set-up writes were not hashed, so the user's are taken to be unchanged.
    known: dict[str, Any] = {"word_order": device.profile.word_order, "setup": device.profile.setup}
    known |= {f"commands.{key}": order for key, order in device.profile.commands.items()}
    known |= {f"points.{key}": point for key, point in (device.inputs | device.outputs).items()}
    return {f"devices.{name}.{key}": plain(value, new) for key, value in known.items()}


def _setting(name: str, value: Any, hashed: str) -> dict[str, Any] | None:
    if _hash(value) == hashed:
        return {name: plain(value)}
    # Fields are usually added last, so those are left out first.
    maybe_new = list(dict.fromkeys(_fields_at_default(value)))[::-1]
    sizes = range(1, len(maybe_new) + 1)
    guesses = (new for size in sizes for new in itertools.combinations(maybe_new, size))
    for new in itertools.islice(guesses, MAX_GUESSES):
        if _hash(_pruned(value, new)) == hashed:
            return {name: plain(value, new)}
    return None


def _pruned(value: Any, new: Collection[Field]) -> Any:
    """Pydantic writes the numbers, as it did then: a float field's default of 0 becomes 0.0."""
    if isinstance(value, pydantic.BaseModel):
        written = json.loads(value.model_dump_json(by_alias=True))
        return {
            key: _pruned(item, new) if any(_fields_at_default(item)) else written.get(key)
            for key, item, _ in fields_of(value)
            if (type(value), key) not in new
        }
    if isinstance(value, dict):
        return {key: _pruned(item, new) for key, item in value.items()}
    return [_pruned(item, new) for item in value] if isinstance(value, list | tuple) else value


def _fields_at_default(value: Any) -> Iterator[Field]:
    if isinstance(value, pydantic.BaseModel):
        for key, item, at_default in fields_of(value):
            yield from _fields_at_default(item)
            if at_default:
                yield type(value), key
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _fields_at_default(item)
