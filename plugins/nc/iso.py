"""Reads ISO programs."""

from __future__ import annotations

import math
import re
from typing import Any

from softplc import InputError, Origin

from ..motion import Kind, PathBuilder, Toolpath

_WORD = re.compile(r"([A-Z])([-+]?(?:\d{1,9}\.?\d{0,12}|\.\d{1,12}))", re.ASCII)
_CODES = {"G0", "G1", "G2", "G3", "G90", "G91", "G92", "M0", "M2"}


def read(text: str, file: str, words: dict[str, Any]) -> Toolpath:
    path, here, shift = PathBuilder(), 0j, 0j
    motion, absolute, moved = "", True, False
    threaded: bool | None = None
    for number, raw in enumerate(text.split("\n"), 1):
        origin = Origin(file, number)
        line = "".join(re.sub(r"\([^)]*\)|[%;]", "", raw).upper().split())
        if _WORD.sub("", line):
            raise InputError(origin, "expected words of a letter and a number, such as G01 X5.")
        codes, values = set(), {}
        for letter, digits in _WORD.findall(line):
            if letter in "XYIJ":
                values[letter] = float(digits) / (1 if "." in digits else 1000)
            elif letter == "C":
                words = words | {"condition": letter + digits}
            elif (code := f"{letter}{float(digits):g}") in _CODES:
                codes.add(code)
            elif letter != "N":
                raise InputError(origin, f"{letter}{digits} is an unknown code; remove it")
        absolute = "G90" in codes or (absolute and "G91" not in codes)
        motion = max(codes & {"G0", "G1", "G2", "G3"}, default=motion)
        if "G92" in codes:
            named = complex(
                values.get("X", (here - shift).real), values.get("Y", (here - shift).imag)
            )
            if not moved:
                here, path = named, PathBuilder((named.real, named.imag, 0) * 2)
            shift = here - named
        elif values:
            if not motion:
                raise InputError(origin, "no motion code is in force; add G00 or G01")
            kept = here - shift if absolute else 0j
            end = complex(values.get("X", kept.real), values.get("Y", kept.imag))
            end += shift if absolute else here
            arc = 0.0, 0.0, 0.0
            if motion in ("G2", "G3"):
                centre = here + complex(values.get("I", 0), values.get("J", 0))
                if centre in (here, end) or abs(abs(here - centre) - abs(end - centre)) > 0.003:
                    raise InputError(origin, "the arc's two radii disagree; check I and J")
                turn, ratio = 1 if motion == "G3" else -1, (end - centre) / (here - centre)
                sweep = turn * math.atan2(ratio.imag, ratio.real) % math.tau
                arc = (
                    centre.real,
                    centre.imag,
                    turn * (math.tau if abs(end - here) < 1e-9 else sweep),
                )
            cuts = motion != "G0"
            if threaded is not None and threaded != cuts:
                path.action(number, words, "thread" if cuts else "unthread", implied=True)
            threaded = None if threaded is None and not cuts else bool(cuts)
            kind = Kind.CUT if cuts else Kind.RAPID
            path.move(kind, number, words, (end.real, end.imag, 0) * 2, arc, arc)
            here, moved = end, True
        if "M0" in codes:
            path.action(number, words, "stop")
        if "M2" in codes:
            break
    return path.build()
