"""The set-up cycles as G codes. Where a cycle ends takes the coordinates at which it began."""

from __future__ import annotations

from functools import partial

from ...nc import Call, Code

STANDOFF_MM = 1.0
MAX_MM = 500.0


def _find(cycle: str, call: Call) -> None:
    numbers = (call.number(letter, 0.0) for letter in "XY")
    toward = [(number > 0) - (number < 0) for number in numbers]
    reach_mm, standoff_mm = call.length("R", 0.0), call.length("K", STANDOFF_MM)
    if not (0 <= reach_mm <= MAX_MM and call.job.wire_mm + 0.1 <= standoff_mm <= MAX_MM):
        raise call.error(
            f"give R from 0 and K from {call.job.wire_mm + 0.1:g}, each up to {MAX_MM:g} mm, "
            "and with a decimal point"
        )
    call.action(
        "find", cycle=cycle, toward=[*toward, 0], reach_mm=reach_mm, standoff_mm=standoff_mm
    )


CODES = tuple(
    Code(name, partial(_find, cycle), "XYKR")
    for name, cycle in (
        ("G181", "edge"),
        ("G182", "corner"),
        ("G183", "slot"),
        ("G184", "hole"),
        ("G185", "square"),
        ("G186", "ring"),
    )
)
