"""The set-up cycles as G codes. Where a cycle ends takes the coordinates at which it began."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...motion import Operation
from ..extensions import Call, Code
from ..job import Job

STANDOFF_MM = 1.0
CLEARANCE_MM = 3.0
MIN_CLEARANCE_MM = 0.5
MAX_MM = 500.0
MAX_BLOCK_MM = 2000.0


def can_find(job: Job) -> bool:
    return job.has_wire or any("find" in block.actions for block in job.machine.blocks(Operation))


def codes_for(job: Job) -> tuple[Code, ...]:
    return (*_SHARED, *(_WIRE if job.has_wire else ())) if can_find(job) else ()


def _toward(call: Call) -> list[int]:
    x, y, z = (call.number(letter, 0.0) for letter in "XYZ")
    if z and call.job.has_wire:
        raise call.error("a wire touches along X or Y; remove Z")
    return [(number > 0) - (number < 0) for number in (x, y, z)]


def _find(cycle: str, call: Call) -> None:
    reach_mm, standoff_mm = call.length("R", 0.0), call.length("K", STANDOFF_MM)
    if not (0 <= reach_mm <= MAX_MM and call.job.wire_mm + 0.1 <= standoff_mm <= MAX_MM):
        raise call.error(
            f"give R from 0 and K from {call.job.wire_mm + 0.1:g}, each up to {MAX_MM:g} mm, "
            "and with a decimal point"
        )
    order: dict[str, Any] = {"reach_mm": reach_mm, "standoff_mm": standoff_mm}
    if cycle == "skew" or (cycle == "corner" and call.has("J")):
        order["span_mm"] = call.length("J")
        if not 1 <= abs(order["span_mm"]) <= MAX_BLOCK_MM:
            raise call.error(
                f"give J, from one touch to the next, as 1 to {MAX_BLOCK_MM:g} mm, "
                "with a decimal point"
            )
    call.action("find", cycle=cycle, toward=_toward(call), **order)


def _outside(call: Call) -> None:
    block_mm, clearance_mm = [call.length("I"), call.length("J")], call.length("K", CLEARANCE_MM)
    sized = all(1 <= size <= MAX_BLOCK_MM for size in block_mm)
    if not (sized and MIN_CLEARANCE_MM <= clearance_mm <= MAX_MM):
        raise call.error(
            f"give I and J from 1 to {MAX_BLOCK_MM:g} mm, and K from {MIN_CLEARANCE_MM:g} to "
            f"{MAX_MM:g} mm, each with a decimal point"
        )
    toward = _toward(call) if call.job.has_wire else [0, 0, 0]
    call.action(
        "find", cycle="outside", toward=toward, block_mm=block_mm, clearance_mm=clearance_mm
    )


def _code(name: str, cycle: str, more: str = "") -> Code:
    return Code(name, partial(_find, cycle), "XYZKR" + more)


_SHARED = (
    _code("G181", "edge"),
    _code("G182", "corner", "J"),
    _code("G183", "slot"),
    _code("G184", "hole"),
    Code("G187", _outside, "XYZIJK"),
    _code("G188", "skew", "J"),
)
_WIRE = _code("G185", "square"), _code("G186", "ring")
