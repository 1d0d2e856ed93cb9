"""Faults to inject, as `--fault KIND[:TARGET]@START[+DURATION]` gives them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from softplc.files.errors import InputError, Origin

_NUMBER = r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)"
_FORM = re.compile(rf"(\w+)(?::([\w.]+))?@{_NUMBER}(?:\+{_NUMBER})?", re.ASCII)

Switch = tuple[Any, str, bool]
"""What a fault sets while in force: an object, its attribute, and the value."""


class Injection(NamedTuple):
    kind: str
    target: str
    start_s: float
    duration_s: float | None


@dataclass
class Window:
    """A scheduled fault, and what has come of it. Times count from the process's beginning."""

    text: str
    switches: list[Switch]
    start_s: float
    end_s: float
    stretched: bool
    """It was to last less than a scan."""
    felt: bool
    """Something has looked at it while it was in force."""
    open: bool = False
    fired: bool = False


def parse_fault(text: str, origin: Origin) -> Injection:
    match = _FORM.fullmatch(text.replace(" ", "").lower())
    if not match:
        raise InputError(origin, f"write '{text}' as KIND@START or KIND@START+DURATION, in seconds")
    kind, target, start, duration = match.groups()
    return Injection(kind, target or "", float(start), float(duration) if duration else None)


def watch_reads(switch: Switch, noticed: Callable[[Switch], None]) -> None:
    """Calls `noticed` whenever a model finds its fault in force. Other models pay nothing."""
    model, key, _ = switch
    kind: Any = type(model)
    slot = getattr(kind, key)

    def read(_: object) -> Any:
        if value := slot.__get__(model):
            noticed(switch)
        return value

    if not isinstance(slot, property):
        body = {key: property(read, slot.__set__), "__module__": kind.__module__}
        model.__class__ = type(kind)(kind.__name__, (kind,), body)
