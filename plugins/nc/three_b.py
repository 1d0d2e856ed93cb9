"""Reads 3B: relative moves of the wire centre, in unsigned micrometres."""

from __future__ import annotations

import math
import re
from typing import Any

from softplc import InputError, Origin

from ..motion import Kind, PathBuilder, Toolpath

_BLOCK = re.compile(r"(?:N\d+:?)?B(\d{0,9})B(\d{0,9})B(\d{1,9})G([XY])(L|SR|NR)([1-4])", re.ASCII)
_SIGNS = {"1": (1, 1), "2": (-1, 1), "3": (-1, -1), "4": (1, -1)}
_AXES = {"1": (1, 0), "2": (0, 1), "3": (-1, 0), "4": (0, -1)}


def recognises(text: str) -> bool:
    return bool(_BLOCK.search("".join(text[:100_000].upper().split())))


def read(text: str, file: str, words: dict[str, Any]) -> Toolpath:
    path, kind = PathBuilder(), Kind.CUT
    for number, raw in enumerate(text.split("\n"), 1):
        line = "".join(raw.partition(";")[0].upper().split())
        if line == "DD":
            break
        if line == "D":
            path.action(number, words, "unthread" if kind == Kind.CUT else "thread")
            kind = Kind.RAPID if kind == Kind.CUT else Kind.CUT
        elif match := _BLOCK.fullmatch(line):
            a, b, count = (int(field or 0) / 1000 for field in match.groups()[:3])
            axis, shape, quadrant = "XY".index(match[4]), match[5], match[6]
            x, y = path.pose[:2]
            arc = 0.0, 0.0, 0.0
            if shape == "L":
                a, b = (
                    (a * _SIGNS[quadrant][0], b * _SIGNS[quadrant][1])
                    if a and b
                    else _AXES[quadrant]
                )
                if not (a, b)[axis]:
                    raise InputError(
                        Origin(file, number), "this line has no travel on its counting axis"
                    )
                dx, dy = (step * count / abs((a, b)[axis]) for step in (a, b))
            else:
                a, b, radius = a * _SIGNS[quadrant][0], b * _SIGNS[quadrant][1], math.hypot(a, b)
                if not 0 < count <= 4 * radius + 0.004:
                    raise InputError(
                        Origin(file, number), "the count must be above 0 and at most 4 R"
                    )
                turn, start = 1 if shape == "NR" else -1, math.atan2(b, a)
                sweep = turn * _sweep(turn * (start - axis * math.pi / 2), count / radius)
                arc = x - a, y - b, sweep
                dx, dy = radius * math.cos(start + sweep) - a, radius * math.sin(start + sweep) - b
            path.move(kind, number, words, (x + dx, y + dy, 0, x + dx, y + dy, 0), arc, arc)
        elif line:
            raise InputError(
                Origin(file, number), "this is no 3B block; write B x B y B j GX|GY L1..NR4"
            )
    return path.build()


def _sweep(start: float, travel: float) -> float:
    """The angle, from `start` upward, over which the cosine's changes add up to `travel`."""
    halves, rest = divmod(start, math.pi)
    halves_on, left = divmod(1 - math.cos(rest) + min(travel, 4), 2)
    return (halves + halves_on) * math.pi + math.acos(1 - left) - start
