"""The files that softplc and other packages ship by name.

A package holds a folder for each kind of file, and is named in the entry-point group
`softplc.files`. It is located but never imported: names are needed before any plugin is loaded.
Wherever such a file is shown or stored, it is called `PREFIX:KIND/FILE`.
"""

from __future__ import annotations

import functools
import importlib.util
import os
import re
from importlib.metadata import entry_points
from pathlib import Path
from typing import NamedTuple

OURS = "softplc"
TABLES = "tables"
"""The one kind that is CSV. All others are YAML."""
_PREFIXED = re.compile(r"([A-Za-z][\w.-]*):(.+)", re.ASCII)


class Packages(NamedTuple):
    folders: dict[str, Path]
    broken: dict[str, str]
    """Why a prefix cannot be used."""


@functools.cache
def installed() -> Packages:
    named: dict[str, set[str]] = {}
    for point in entry_points(group="softplc.files"):
        named.setdefault(point.name, set()).add(point.value)
    found = Packages({OURS: package_folder("softplc_config")}, {})
    for prefix, packages in sorted(named.items()):
        claimed = f"{' and '.join(sorted(packages))} cannot have the prefix '{prefix}'"
        if prefix == OURS or split(f"{prefix}:file")[0] != prefix:
            found.broken[prefix] = f"{claimed}; tell its author"
        elif len(packages) > 1:
            found.broken[prefix] = f"{claimed} together; uninstall one"
        else:
            try:
                found.folders[prefix] = package_folder(*packages)
            except (ImportError, ValueError) as error:
                found.broken[prefix] = f"the files of '{prefix}' are lost ({error}); reinstall it"
    return found


def package_folder(package: str) -> Path:
    """Where a package is, found without running any of its code."""
    first, *rest = package.split(".")
    spec = importlib.util.find_spec(first)
    for location in (spec and spec.submodule_search_locations) or ():
        if os.path.isdir(folder := Path(location, *rest)):
            return folder
    raise ImportError(f"{package} is no installed package with a folder")


def split(name: str) -> tuple[str, str]:
    """The prefix, which may be empty, and the rest."""
    match = _PREFIXED.fullmatch(name)
    return (match[1], match[2]) if match else ("", name)


def on_disk(file: str) -> Path:
    """The path of a file, shipped or not, from the name that an `Origin` has for it."""
    prefix, rest = split(file)
    folder = installed().folders.get(prefix) if prefix else None
    return folder / rest if folder else Path(file)


def shipped(kind: str, prefix: str = OURS) -> dict[str, Path]:
    """One package's files of one kind (machines, devices, technology, ...), by name."""
    endings = (".csv",) if kind == TABLES else (".yaml", ".yml")
    return {
        path.stem: path
        for path in _within(installed().folders[prefix] / kind)
        if path.suffix.lower() in endings and os.path.isfile(path)
    }


def offers(kind: str) -> dict[str, dict[str, str]]:
    """For each name of one kind, the prefixes that ship it, with their files."""
    found: dict[str, dict[str, str]] = {}
    for prefix in installed().folders:
        for name, path in shipped(kind, prefix).items():
            found.setdefault(name, {})[prefix] = f"{prefix}:{kind}/{path.name}"
    return found


def kinds() -> list[str]:
    """Those of which some package ships a file, machines first."""
    names = {path.name for folder in installed().folders.values() for path in _within(folder)}
    return sorted(filter(offers, names), key=lambda kind: (kind != "machines", kind))


def _within(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError:
        return []
