"""Finds a YAML file by name, and lays it over what it extends and under `--set`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from softplc.core.errors import InputError, Origin
from softplc.core.sources import Sources
from softplc.core.yaml_reader import Section, parse_mapping, parse_yaml

FORMAT_VERSION = 1
MAX_EXTENDS = 16


def read_config(
    kind: str, name: str, origin: Origin | None = None, sources: Sources | None = None
) -> Section:
    """A versioned YAML file of one kind, with everything that it extends merged in."""
    sources = sources or Sources()
    return _read(kind, sources.read(kind, name, origin)[0], (), sources)


def _read(kind: str, file: str, children: tuple[str, ...], sources: Sources) -> Section:
    own = parse_mapping(sources.texts[file], file)
    version = own.get("version", 1)
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise InputError(
            own.locate("version"),
            f"format version {version!r} is unknown; this release reads {FORMAT_VERSION}",
        )
    base = Section(own.origin)
    if "extends" in own:
        where, chain = own.locate("extends"), (*children, file)
        if not isinstance(own["extends"], str):
            raise InputError(where, "'extends' takes one name or relative path")
        parent, _ = sources.read(kind, own["extends"], where)
        if parent in chain:
            raise InputError(
                where, f"'{own['extends']}' extends this file in turn; break the cycle"
            )
        if len(chain) > MAX_EXTENDS:
            raise InputError(where, f"more than {MAX_EXTENDS} files extend one another")
        base = _read(kind, parent, chain, sources)
    return merge(base, own.without(("extends", "version")))


def merge(base: Section, over: Section) -> Section:
    """Mappings merge key by key, null removes an inherited key, and the rest replaces."""
    merged = base.without(())
    merged.origin = over.origin
    for key, value in over.items():
        if value is None and key in base:
            del merged[key], merged.origins[key]
        elif isinstance(value, Section) and isinstance(base.get(key), Section):
            merged.put(key, merge(base[key], value), over.origins[key])
        else:
            merged.put(key, value, over.origins[key])
    return merged


def apply_overrides(section: Section, overrides: Sequence[str]) -> Section:
    """Applies `dotted.key=value` settings."""
    for number, override in enumerate(overrides, 1):
        origin = Origin("--set", number)
        key, equals, text = override.partition("=")
        parts = key.strip().split(".")
        if not equals or not all(parts) or len(parts) > 16:
            raise InputError(origin, f"write '{override}' as dotted.key=value")
        section = merge(section, _nest(section, parts, parse_yaml(text, "--set"), origin))
    return section


def _nest(existing: Any, parts: list[str], value: Any, origin: Origin) -> Any:
    if not parts:
        return value
    existing = existing if isinstance(existing, Section) else {}
    # Block names hold dots themselves (`axis.x`), so the longest existing key wins.
    size = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in existing), 1)
    key = ".".join(parts[:size])
    section = Section(origin)
    section.put(key, _nest(existing.get(key), parts[size:], value, origin), origin)
    return section
