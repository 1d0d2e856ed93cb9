"""A small job for each shipped machine, with where its tool may be while it cuts."""

import math
from typing import NamedTuple


class Job(NamedTuple):
    text: str
    options: dict
    tolerance_mm: float = 0.005
    path: list | None = None
    """A wire's corners on the bottom face, worked out by hand."""
    depth_mm: float | None = None


def _wire(size, thickness, tolerance_mm=0.005):
    """A lead, then a closed contour with a sharp corner and an arc."""
    a, b = 0.5 * size, size
    text = f"G92X0Y0\nG01X{a:.4f}\nY{-a:.4f}\nG03X{b:.4f}Y0I0J{a:.4f}\nG01X{a:.4f}\nM02\n"
    turns = [math.pi / 2 * step / 60 for step in range(61)]
    arc = [(a + a * math.sin(turn), -a * math.cos(turn)) for turn in turns]
    return Job(text, {"thickness": thickness}, tolerance_mm, [(0, 0), (a, 0), *arc, (a, 0)])


def _punch():
    """A tapered square with an offset of 0.15 mm, cut in a subprogram."""
    text = "H001=0.15;G92X0Y0;G41H001;G52A2.;G01X0.9;M98P1;G40G50;G01X0Y0;M02;"
    text += "N0001;Y0.4;X1.7;Y-0.4;X0.9;Y0;M99;"
    corners = [(0.9, 0.4), (1.7, 0.4), (1.7, -0.4), (0.9, -0.4)]
    rolls = [
        (x + 0.15 * math.cos(angle), y + 0.15 * math.sin(angle))
        for quarter, (x, y) in enumerate(corners)
        for angle in (math.pi * (1 - (quarter + step / 20) / 2) for step in range(21))
    ]
    path = [(0, 0), (0.75, 0), *rolls, (0.75, 0)]
    return Job(text, {"thickness": 2.0, "dialect": "sodick"}, path=path)


def _cavity():
    text = (
        "version: 1\ncycle: cavity\nelectrode: copper\nworkpiece: steel\n"
        "size_mm: [2, 2]\ndepth_mm: 0.15\nundersize_mm: 0.09\nra_um: 3.2\n"
    )
    return Job(text, {}, depth_mm=0.15)


JOBS = {
    "wire_fast": _wire(1.2, 1.0),
    "wire_slow": _punch(),
    "wire_5axis": _wire(1.2, 2.0),
    "wire_micro": _wire(0.3, 0.5),
    "wire_rtu": _wire(1.2, 2.0, tolerance_mm=0.010),
    "sinker": _cavity(),
    "sinker_cnc": _cavity(),
}
