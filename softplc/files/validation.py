"""Checks YAML against a pydantic model, and words what is wrong for the person who wrote it."""

from __future__ import annotations

import re
import typing
from collections.abc import Iterator
from typing import Annotated, Any, TypeVar

import pydantic

from softplc.files.errors import Problems, nearest, suggest
from softplc.files.yaml_reader import QUOTE_IT, Section

Name = Annotated[str, pydantic.StringConstraints(pattern=r"^[a-z][a-z0-9_]*$", max_length=60)]
Text = Annotated[str, pydantic.StringConstraints(min_length=1, max_length=200)]


def _as_text(value: object) -> object:
    return str(value) if isinstance(value, int | float) else value


Expression = Annotated[
    str, pydantic.BeforeValidator(_as_text, json_schema_input_type=str | float | bool)
]


class Schema(pydantic.BaseModel):
    """Base of every model read from YAML: a key that nobody reads is an error."""

    model_config = pydantic.ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True
    )

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _no_bool_for_number(cls, value: Any, info: pydantic.ValidationInfo) -> Any:
        if isinstance(value, bool):
            wanted = cls.model_fields[info.field_name or ""].annotation
            if wanted in (int, float, int | None, float | None):
                raise ValueError("write a number")
        return value


M = TypeVar("M", bound=pydantic.BaseModel)


def validate(model: type[M], section: Section) -> M:
    """The section as a model, or an InputError that lists every problem with its line."""
    try:
        return model.model_validate(section)
    except pydantic.ValidationError as error:
        problems = Problems()
        for detail in error.errors():
            path = tuple(step for step in detail["loc"] if step != "[key]")
            key = next((str(step) for step in reversed(path) if isinstance(step, str)), "")
            if detail["type"] == "extra_forbidden" and " " in key:
                message = f"unknown key '{key}'; if it is part of the text before it, {QUOTE_IT}"
            elif detail["type"] == "extra_forbidden":
                known = [name for owner in _models_at(model, path[:-1]) for name in _keys(owner)]
                message = f"unknown key '{key}'; {suggest(key, known)}"
            elif detail["type"] == "missing":
                message = f"'{key}' is missing; add it"
            elif detail["type"] == "string_pattern_mismatch" and "[a-z]" in detail["msg"]:
                message = f"'{detail['input'][:60]}' is no name; use a-z, 0-9 and _, a letter first"
            else:
                message = _describe(key, detail["input"], detail["msg"])
            problems.add(section.locate(*path), message)
        problems.raise_any()
        raise


def salvage(model: type[M], section: Section, problems: Problems) -> M | None:
    """Notes what is wrong, and gives the model without those keys, so that checking can go on."""
    with problems.gathering():
        return validate(model, section)
    try:
        return model.model_validate(section)
    except pydantic.ValidationError as error:
        wrong = {str(detail["loc"][0]) for detail in error.errors() if detail["loc"]}
    try:
        return model.model_validate(section.without(wrong))
    except pydantic.ValidationError:
        return None


def _describe(key: str, value: Any, reason: str) -> str:
    reason = reason.removeprefix("Value error, ").replace("Input should", "it should")
    reason = re.sub(r"a valid dictionary.*", "lines of the form 'key: value'", reason)
    reason = reason.partition(", unable to ")[0]
    if isinstance(value, str) and re.fullmatch(r"it should be ('[^']*', )*'[^']*' or '.*'", reason):
        *others, last = nearest(value, re.findall(r"'([^']*)'", reason))
        reason = f"it should be {', '.join(map(repr, others))} or {last!r}"
    if isinstance(value, dict | list) and (value or "it should" not in reason):
        return f"'{key}': {reason}" if key else reason
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
        reason += ", with a decimal point"
    shown = "empty" if value in (None, {}, []) else repr(value)[:60]
    return f"'{key}' cannot be {shown}: {reason}"


def _keys(model: type[pydantic.BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def _models_in(annotation: Any) -> Iterator[type[pydantic.BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def _models_at(
    model: type[pydantic.BaseModel], path: tuple[int | str, ...]
) -> list[type[pydantic.BaseModel]]:
    """The models that the mapping at `path` could be. List and dict keys are passed over."""
    models = [model]
    for step in path:
        inner = [
            found
            for owner in models
            for name, field in owner.model_fields.items()
            if (field.alias or name) == step
            for found in _models_in(field.annotation)
        ]
        models = inner or models
    return models
