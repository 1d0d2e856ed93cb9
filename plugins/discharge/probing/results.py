"""What a cycle found, from its own coordinates to the machine's."""

from __future__ import annotations

import cmath
import math
from typing import Any, NamedTuple

from .routines import Found


class Placed(NamedTuple):
    """Where a cycle began on the table, and how far its X and Y are turned."""

    flat: complex
    z: float
    turn_deg: float

    @property
    def turn(self) -> complex:
        return cmath.rect(1, math.radians(self.turn_deg))

    def results(self, found: Found, ended: complex) -> tuple[dict[str, float], dict[str, Any]]:
        """The values of the probe's tags, and the finding from which a work zero is set."""
        tags = {k: float(v) for k, v in found.items() if k not in ("x", "y", "z", "faces")}
        finding: dict[str, Any] = {}
        x, y = found.get("x", ended.real), found.get("y", ended.imag)
        point = self.flat + complex(x, y) * self.turn
        for axis, way in (("x", self.turn), ("y", 1j * self.turn)):
            if axis in found:
                # In a job that is turned by a quarter, its X is the machine's Y.
                letter, part = ("x", way.real) if abs(way.real) > abs(way.imag) else ("y", way.imag)
                tags[f"found_{letter}"] = point.real if letter == "x" else point.imag
                *touched, reach_mm = found.get("faces", {}).get(axis, (x, y, 0.0))
                at = self.flat + complex(*touched) * self.turn
                finding[letter] = [at.real, at.imag, reach_mm if part > 0 else -reach_mm]
        if "z" in found:
            tags["found_z"] = finding["z"] = self.z + float(found["z"])
        if "found_deg" in tags:
            skew_deg = math.remainder(tags["found_deg"] + self.turn_deg, 90)
            tags["found_deg"] = finding["deg"] = skew_deg
        return tags, finding
