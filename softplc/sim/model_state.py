"""The plant's models as plain data, and back."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from typing import Any

from softplc.core.declarations import Output, Variable
from softplc.core.plant_model import PlantModel
from softplc.scan.plain_data import to_json


def capture_models(models: Mapping[str, PlantModel]) -> dict[str, Any]:
    return {name: [dict(_values(model)), model.save_work()] for name, model in models.items()}


def restore_models(models: Mapping[str, PlantModel], captured: Mapping[str, Any]) -> None:
    """What an upgrade has added keeps its first value, and what it has removed is passed over."""
    for name, model in models.items():
        values, work = captured.get(name, ({}, None))
        for key in values.keys() & dict(_values(model)):
            setattr(model, key, values[key])
        if work is not None:
            model.load_work(work)


def _values(model: PlantModel) -> Iterator[tuple[str, Any]]:
    for key, _ in (*model.declared(Variable), *model.declared(Output)):
        with contextlib.suppress(TypeError):
            to_json(value := getattr(model, key))
            yield key, value
