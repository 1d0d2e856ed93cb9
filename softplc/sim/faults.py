"""Faults to inject, as `--fault KIND[:TARGET]@START[+DURATION]` gives them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from softplc.core.plant_model import Bench
from softplc.files.errors import InputError, Origin

_NUMBER = r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)"
_FORM = re.compile(rf"(\w+)(?::([\w.]+))?(?:@{_NUMBER})?(?:\+{_NUMBER})?", re.ASCII)
MAX_TEXT = 200
MAX_PENDING = 100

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
    since_s: float | None = None
    """The plant's time from which it counts instead, if it was injected by hand."""

    def elapsed_s(self, bench: Bench) -> float:
        since_s = bench.began_s if self.since_s is None else self.since_s
        return -math.inf if since_s is None else bench.time_s - since_s


def parse_fault(text: str, origin: Origin, needs_start: bool = True) -> Injection:
    match = _FORM.fullmatch(_plain(text)) if len(text) <= MAX_TEXT else None
    if not match or (needs_start and not match[3]):
        forms = "KIND@START or KIND@START+DURATION"
        if not needs_start:
            forms = f"KIND, KIND+DURATION, {forms}"
        raise InputError(origin, f"write '{text[:MAX_TEXT]}' as {forms}, in seconds")
    kind, target, start, duration = match.groups()
    return Injection(kind, target or "", float(start or 0), float(duration) if duration else None)


def is_named(text: str, name: str) -> bool:
    """`name` is a fault's whole text, or its KIND:TARGET, or its KIND."""
    text = _plain(text)
    return _plain(name) in (text, *(re.split(ends, text)[0] for ends in ("[@+]", "[@+:]")))


def _plain(text: str) -> str:
    return "".join(text.split()).lower()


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
