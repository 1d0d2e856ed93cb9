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


def _cavity():
    text = (
        "version: 1\ncycle: cavity\nelectrode: copper\nworkpiece: steel\n"
        "size_mm: [2, 2]\ndepth_mm: 0.15\nundersize_mm: 0.09\nra_um: 3.2\n"
    )
    return Job(text, {}, depth_mm=0.15)


JOBS = {
    "wire_fast": _wire(1.2, 1.0),
    "wire_slow": _wire(1.6, 2.0),
    "wire_5axis": _wire(1.2, 2.0),
    "wire_micro": _wire(0.3, 0.5),
    "wire_rtu": _wire(1.2, 2.0, tolerance_mm=0.010),
    "sinker": _cavity(),
    "sinker_cnc": _cavity(),
}
