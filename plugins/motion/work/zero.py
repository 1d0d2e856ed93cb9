"""One work system, as the points from which its zero follows."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from .frame import Frame, heading

MIN_BASE_MM = 1.0
MAX_SKEW_DEG = 10.0
"""A greater angle more likely comes from two points that are not on one face."""


class SkewError(Exception):
    """Two findings of the probe give no skew."""


@dataclass(frozen=True)
class Zero:
    """It keeps where each face was touched, so that a skew found later still gives the corner."""

    known: dict[str, list[float]] = field(default_factory=dict)
    """For x and y, a machine X and Y, and its work coordinate. For z and c, the zero alone."""
    rotation_deg: float = 0.0

    @classmethod
    def of(cls, systems: Mapping[str, Any], number: int) -> Zero:
        saved = systems.get(str(number), {})
        return cls(saved.get("known", {}), saved.get("rotation_deg", 0.0))

    def saved(self) -> dict[str, Any]:
        return asdict(self) | {"frame": list(self.frame)}

    @property
    def frame(self) -> Frame:
        z, c = (self.known.get(letter, [0.0])[0] for letter in "zc")
        either = self.known.get("x") or self.known.get("y")
        if not either:
            return Frame(z=z, c=c)
        # Where only one of the two is set, the other reads as the machine's at that point.
        turn, (at_x, at_y, _) = heading(self.rotation_deg), either
        x = self.known.get("x", [at_x, at_y, at_x])
        y = self.known.get("y", [at_x, at_y, at_y])
        along = (complex(*x[:2]) / turn).real - x[2], (complex(*y[:2]) / turn).imag - y[2]
        zero = complex(*along) * turn
        return Frame(zero.real, zero.imag, z, c, self.rotation_deg)

    def standing_at(self, values: Mapping[str, float], place: Mapping[str, float]) -> Zero:
        """The machine's `place` has these work coordinates."""
        known = {
            letter: [place["x"], place["y"], value] if letter in "xy" else [place[letter] - value]
            for letter, value in values.items()
        }
        return replace(self, known=self.known | known)

    def found_at(self, values: Mapping[str, float], finding: Mapping[str, Any]) -> Zero:
        """What the probe found has these work coordinates."""
        known = {"z": [finding["z"] - values["z"]]} if "z" in finding else {}
        for side, normal in (("x", 1), ("y", 1j)):
            if side in finding:
                # In a system turned by a quarter, a face across the machine's X lies across Y.
                along = normal / heading(90 * self._quarters)
                letter, sign = ("x", along.real) if abs(along.real) > 0.5 else ("y", along.imag)
                at_x, at_y, reach = finding[side]
                known[letter] = [at_x, at_y, values[letter] - round(sign) * reach]
        return replace(self, known=self.known | known)

    def turned(self, rotation_deg: float) -> Zero:
        """About its zero, which stays."""
        x, y, *_ = self.frame
        both = self.known.keys() >= {"x", "y"}
        pivot = {"x": [x, y, 0.0], "y": [x, y, 0.0]} if both else {}
        return Zero(self.known | pivot, rotation_deg)

    def skewed(self, skew_deg: float) -> Zero:
        """The touched points keep their coordinates, so the zero moves to the true corner."""
        return replace(self, rotation_deg=math.remainder(90 * self._quarters + skew_deg, 360))

    @property
    def _quarters(self) -> int:
        return round(self.rotation_deg / 90)


def skew_between(first: Mapping[str, Any], second: Mapping[str, Any]) -> float:
    """From two touches on one face, or from two centres, in a row along either axis."""
    (kind, start), (other, end) = _kind_and_point(first), _kind_and_point(second)
    if kind != other:
        raise SkewError("the two points are not alike; find one face twice, or two holes")
    if abs(end - start) < MIN_BASE_MM:
        raise SkewError(f"the two points are less than {MIN_BASE_MM:g} mm apart")
    angle_deg = math.degrees(cmath.phase(end - start))
    sides = [side for side, _ in kind]
    if len(sides) == 2:
        return math.remainder(angle_deg, 90)
    return math.remainder(angle_deg - 90 * (sides == ["x"]), 180)


def _kind_and_point(finding: Mapping[str, Any]) -> tuple[list[tuple[str, float]], complex]:
    faces: dict[str, Sequence[float]] = {side: finding[side] for side in "xy" if side in finding}
    if not faces or (len(faces) == 2 and any(reach for *_, reach in faces.values())):
        raise SkewError("a skew needs a side face, a slot or a centre, not a corner or the top")
    point = complex(faces.get("x", faces.get("y", ()))[0], faces.get("y", faces.get("x", ()))[1])
    return [(side, round(face[2], 6)) for side, face in faces.items()], point
