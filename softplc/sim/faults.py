"""Faults to inject, as `--fault KIND[:TARGET]@START[+DURATION]` gives them."""

from __future__ import annotations

import re
from typing import NamedTuple

from softplc.files.errors import InputError, Origin

_NUMBER = r"(\d+\.?\d*(?:e-?\d+)?|\.\d+)"
_FORM = re.compile(rf"(\w+)(?::([\w.]+))?@{_NUMBER}(?:\+{_NUMBER})?", re.ASCII)


class Injection(NamedTuple):
    kind: str
    target: str
    start_s: float
    duration_s: float | None


def parse_fault(text: str, origin: Origin) -> Injection:
    match = _FORM.fullmatch(text.replace(" ", "").lower())
    if not match:
        raise InputError(origin, f"write '{text}' as KIND@START or KIND@START+DURATION, in seconds")
    kind, target, start, duration = match.groups()
    return Injection(kind, target or "", float(start), float(duration) if duration else None)
