"""The keys of a description and of a device profile."""

import typing
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel

from softplc import Parameter, Setting
from softplc.core.declarations import UNSET
from softplc.fieldbus.profile import Profile
from softplc.machine.description import BlockEntry, Description

from .markdown import NOTE, default, names, summary, table
from .shipped import BLOCKS, MODELS, PLUGINS

_LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def page() -> Iterator[str]:
    yield "# Configuration reference"
    yield (
        f"{NOTE} The [OEM guide](../oem.md) shows how the keys are used. What a type reads and "
        "writes is listed under [pins](pins.md) for blocks, and under [plant](plant.md) for models."
    )
    yield "## Machine description"
    rows = list(_fields(Description))
    for key, model in sorted(PLUGINS.sections().items()):
        rows += _fields(model, f"{key}.")
    yield table("Key|Default|Values|Meaning", rows)
    yield "## Device profile"
    yield table("Key|Default|Values|Meaning", _fields(Profile))
    for title, types in (("Block types", BLOCKS), ("Plant model types", MODELS)):
        yield f"## {title}"
        for name, kind in types.classes.items():
            yield types.heading(name)
            yield summary(kind)
            settings = kind.declared(Setting | Parameter)
            yield table("Key|Default|Values|Meaning", (_setting(*item) for item in settings))


def _fields(
    model: type[BaseModel], prefix: str = "", seen: dict | None = None
) -> Iterator[list[str]]:
    """A row for each key, nested ones too. A model that comes again is only referred to."""
    seen = {} if seen is None else seen
    for name, field in model.model_fields.items():
        key, meaning = prefix + (field.alias or name), field.description or ""
        inner = next(_models(field.annotation), None)
        limits = [(s, getattr(m, n, None)) for m in field.metadata for n, s in _LIMITS.items()]
        values = ", ".join([*_choices(field.annotation), *_bounds(limits)])
        usual = UNSET if field.is_required() else field.get_default(call_default_factory=True)
        if inner is None:
            yield [f"`{key}`", default(usual), values, meaning]
            continue
        key += {dict: ".NAME", list: "[]"}.get(typing.get_origin(field.annotation), "")
        if inner in seen:
            yield [f"`{key}`", "", f"as `{seen[inner]}`", meaning]
            continue
        seen[inner] = key
        if meaning:
            yield [f"`{key}`", "", "the keys below", meaning]
        yield from _fields(inner, f"{key}.", seen)
        if inner is BlockEntry:
            yield [f"`{key}.*`", "", "", "The type's own keys, listed further down"]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models(argument)


def _choices(annotation: Any) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return [f"`{value}`" for value in typing.get_args(annotation)]
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


def _bounds(limits: Iterable[tuple[str, Any]]) -> list[str]:
    return [f"{sign} {value:g}" for sign, value in limits if value is not None]


def _setting(key: str, declared: Any) -> list[str]:
    values = [*_choices(declared.type), *_bounds([("≥", declared.low), ("≤", declared.high)])]
    inner = next(_models(declared.type), None)
    values += [f"keys: {names(inner.model_fields)}"] if inner else []
    shown = f"{', '.join(values)} {declared.unit}".strip()
    return [f"`{key}`", default(declared.initial), shown, declared.doc]
