"""Blocks' state as JSON and back, exactly. Reading it builds nothing but plain values."""

from __future__ import annotations

import json
from typing import Any


def to_json(value: Any) -> bytes:
    return json.dumps(_tagged(value), separators=(",", ":")).encode()


def from_json(data: bytes) -> Any:
    """Raises ValueError for anything that `to_json` could not have written."""
    try:
        return json.loads(data, object_hook=_untagged)
    except (RecursionError, TypeError) as error:
        raise ValueError(error) from None


def _tagged(value: Any) -> Any:
    kind = type(value)
    if kind is list:
        return [_tagged(item) for item in value]
    if kind is dict:
        if all(type(key) is str and key[:1] != "$" for key in value):
            return {key: _tagged(item) for key, item in value.items()}
        return {"$dict": [[_tagged(key), _tagged(item)] for key, item in value.items()]}
    if kind is tuple:
        return {"$tuple": [_tagged(item) for item in value]}
    return {"$bytes": value.hex()} if kind is bytes else value


def _untagged(value: dict[str, Any]) -> Any:
    if len(value) == 1:
        for tag, build in (("$bytes", bytes.fromhex), ("$tuple", tuple), ("$dict", dict)):
            if tag in value:
                return build(value[tag])
    return value
