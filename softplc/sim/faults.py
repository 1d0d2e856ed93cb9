"""Faults to inject, as `--fault KIND[:TARGET][=VALUE]@START[+DURATION]` gives them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from softplc.core.plant_model import Bench
from softplc.files.errors import InputError, Origin
from softplc.sim.switches import Effect

_NUMBER = r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)"
_VALUE = r"([-+]?(?:\de\+\d|[^@+])*)"
_FORM = re.compile(rf"(\w+)(?::([\w.]+))?(?:={_VALUE})?(?:@{_NUMBER})?(?:\+{_NUMBER})?", re.ASCII)
_SIGNED = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII)
MAX_TEXT = 200
MAX_PENDING = 300
"""Enough for noise and bounce on every input of a large machine."""


class Injection(NamedTuple):
    kind: str
    target: str
    value: str | None
    start_s: float | None
    duration_s: float | None


@dataclass(eq=False)
class Window:
    """A scheduled fault, and what has come of it. Times count from the process's beginning."""

    text: str
    effects: list[Effect]
    start_s: float
    end_s: float
    stretched: bool
    """It was to last less than a scan."""
    open: bool = False
    fired: bool = False
    since_s: float | None = None
    """The plant's time from which it counts instead, if it was injected by hand."""

    @property
    def felt(self) -> bool:
        """It made a difference while it was in force."""
        return any(effect.felt for effect in self.effects)

    def elapsed_s(self, bench: Bench) -> float:
        since_s = bench.began_s if self.since_s is None else self.since_s
        return -math.inf if since_s is None else bench.time_s - since_s


def parse_fault(text: str, origin: Origin, needs_start: bool = True) -> Injection:
    injection = _parsed(text)
    if not injection or (needs_start and injection.start_s is None):
        forms = "KIND@START or KIND@START+DURATION"
        if not needs_start:
            forms = f"KIND, KIND+DURATION, {forms}"
        example = "; a target and a value follow the kind, as in push:x=0.5@2" * ("=" in text)
        raise InputError(origin, f"write '{text[:MAX_TEXT]}' as {forms}, in seconds{example}")
    return injection


def parse_number(text: str | None) -> float:
    """Not a number, which is within no range, unless the text is a finite one."""
    number = float(text) if text and _SIGNED.fullmatch(text) else math.nan
    return number if math.isfinite(number) else math.nan


def is_named(text: str, name: str) -> bool:
    """`name` is a fault's whole text, or that up to its time, its value or its target."""
    fault, named = _parsed(text), _parsed(name)
    if not fault or not named:
        return False
    fault, named = (f._replace(target=f.target.removeprefix("device.")) for f in (fault, named))
    untimed = fault._replace(start_s=None, duration_s=None)
    bare = untimed._replace(value=None)
    return named in (fault, untimed, bare, bare._replace(target=""))


def _parsed(text: str) -> Injection | None:
    match = _FORM.fullmatch("".join(text.split()).lower()) if len(text) <= MAX_TEXT else None
    if not match:
        return None
    kind, target, value, *times = match.groups()
    start_s, duration_s = (float(time) if time else None for time in times)
    if math.inf in (start_s, duration_s):
        return None
    return Injection(kind, target or "", value, start_s, duration_s)
