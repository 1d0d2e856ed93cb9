"""The schema of a machine description, as far as the core reads it."""

from __future__ import annotations

import re
from typing import Annotated, Any

from pydantic import ConfigDict, Field, StringConstraints

from softplc.core.scan_settings import ScanSettings
from softplc.fieldbus.settings import DeviceSettings
from softplc.files.errors import InputError, Origin, Problems, suggest
from softplc.files.validation import Name, Schema, salvage, validate
from softplc.files.yaml_reader import Section
from softplc.machine.hmi_settings import HmiSettings

MAX_ENTRIES = 1000
CORE_NAMES = ("plc", "cmd", "link", "device")
FILE_KEYS = ("extends", "include", "version")

_DOTTED = r"^[a-z][a-z0-9_]{0,59}(\.[a-z0-9_]{1,30}){0,3}$"
DottedName = Annotated[str, StringConstraints(pattern=_DOTTED)]


class BlockEntry(Schema):
    """The keys that every block takes. The others are the block's own parameters and settings."""

    model_config = ConfigDict(extra="allow")

    type: str = Field(description="A loaded plugin's type; PLUGIN.TYPE loads that plugin")
    device: str | None = Field(None, description="Device, or device.channel, for its I/O pins")
    period_ms: float | None = Field(None, gt=0, le=60_000, description="Run this often")
    wire: dict[str, Any] = Field({}, description="Pin name to tag name, or to a constant")
    # Files of version 1 hold a hash of an entry's repr.
    checks_off: list[str] = Field(
        [], repr=False, description="Checks on sensors that this block leaves out"
    )


class Description(Schema):
    """Top-level keys. Plugins add sections of their own beside these."""

    title: str = Field("", description="What the machine is, for people")
    plugins: list[str] = Field([], description="Plugins to load; those they require follow")
    scan: ScanSettings = ScanSettings()
    hmi: HmiSettings = HmiSettings()
    devices: dict[Name, DeviceSettings] = Field({}, description="The Modbus devices")
    blocks: dict[DottedName, BlockEntry] = Field({}, description="The controller's blocks")
    plant: dict[DottedName, BlockEntry] = Field({}, description="The simulated machine's models")


def plugins_named(document: Section) -> dict[str, Origin]:
    """Those under `plugins`, and those in a `type: PLUGIN.TYPE`, each with its line."""
    listed = validate(Description, document.without(set(document) - {"plugins"})).plugins
    names = dict.fromkeys(listed, document.locate("plugins"))
    for key in ("blocks", "plant"):
        entries = document.get(key)
        for entry in entries.values() if isinstance(entries, Section) else ():
            if isinstance(entry, Section) and "." in str(kind := entry.get("type")):
                names.setdefault(str(kind).rpartition(".")[0], entry.locate("type"))
    return names


class Reading:
    """As much of a description as is right. The rest goes to `problems`."""

    def __init__(
        self, document: Section, models: dict[str, type[Schema]], problems: Problems
    ) -> None:
        self._document, self._problems = document, problems
        self.lost: dict[str, set[str]] = {"devices": set(), "blocks": set(), "plant": set()}
        """The entries that had to be left out."""
        known = [*Description.model_fields, *models, *FILE_KEYS]
        for key in document.without(known):
            problems.add(document.locate(key), f"unknown key '{key}'; {suggest(key, known)}")
        core = document.without(set(document) - set(Description.model_fields))
        for key in self.lost:
            core.put(key, self._entries(key), document.locate(key))
        self.description = salvage(Description, core, problems) or Description()
        self.sections = {model: self._section(key, model) for key, model in models.items()}
        self.whole = None not in self.sections.values()

    def _section(self, key: str, model: type[Schema]) -> Schema | None:
        section = self._mapping(key)
        given = self._document.get(key, section)
        return salvage(model, section, self._problems) if given is section else None

    def _mapping(self, key: str) -> Section:
        value = self._document.get(key, Section(self._document.origin))
        if isinstance(value, Section):
            return value
        where = self._document.locate(key)
        self._problems.add(where, f"'{key}' takes lines of the form 'key: value' under it")
        return Section(where)

    def _entries(self, key: str) -> Section:
        entries = self._mapping(key)
        if len(entries) > MAX_ENTRIES:
            raise InputError(entries.origin, f"more than {MAX_ENTRIES} {key}; remove some")
        sound = Section(entries.origin)
        model, needed = (DeviceSettings, "profile") if key == "devices" else (BlockEntry, "type")
        complete = [name for name, e in entries.items() if isinstance(e, Section) and needed in e]
        for name, entry in entries.items():
            where, read = entries.locate(name), None
            if entry is None:
                problem = f"there is no '{name}' to remove; {suggest(name, complete)}"
            elif name not in complete:
                problem = f"'{name}' has no '{needed}'; add one, or {suggest(name, complete)}"
            elif not re.fullmatch(_DOTTED, name) or (key == "devices" and "." in name):
                problem = f"'{name[:80]}' is no name; use a-z, 0-9 and _, a letter first"
            elif key == "blocks" and name.partition(".")[0] in CORE_NAMES:
                problem = f"'{name}' is the core's name; rename it"
            else:
                problem, read = "", salvage(model, entry, self._problems)
            if problem:
                self._problems.add(where, problem)
            if read is not None:
                sound.put(name, read, where)
            elif entry is not None:
                self.lost[key].add(name)
        return sound
