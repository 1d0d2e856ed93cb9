"""The G and M codes that only a sinker has."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...nc import Call, Code

_ORBITS = {"G141": "circle", "G142": "square", "G143": "vector", "G144": "hemisphere"}
_WORDS: dict[str, dict[str, Any]] = {
    "G23": {"jumps": None},
    "G24": {"jumps": "fast"},
    "G25": {"jumps": "off"},
    "G140": {"orbit": None, "orbit_mm": None, "orbit_servo": None},
    "M70": {"flushing": "none"},
    "M71": {"flushing": "side"},
    "M72": {"flushing": "pressure"},
    "M73": {"flushing": "suction"},
    "M74": {"flushing": "timed"},
    "M76": {"polarity": "positive"},
    "M77": {"polarity": "negative"},
    "M78": {"polarity": None},
}
MAX_TIMER = 999


def _set(words: dict[str, Any], call: Call) -> None:
    call.set(**words)


def _orbit(shape: str, call: Call) -> None:
    radius_mm, free = call.length("R"), call.number("Q", 0)
    if radius_mm < 0:
        raise call.error("an orbit's radius cannot be negative; correct R")
    if free not in (0, 1):
        raise call.error("write Q0 for the servo on the radius, or Q1 for a free orbit")
    call.set(orbit=shape, orbit_mm=radius_mm, orbit_servo="free" if free else "radius")


def _burn_and_return(call: Call) -> None:
    start = call.position
    call.move()
    if call.position == start:
        raise call.error("M04 returns from a move; put it in the block of the G01")
    call.go(rapid=True, **start)


def _store_time(call: Call) -> None:
    number = call.number("T")
    if number != int(number) or not 0 <= number <= MAX_TIMER:
        raise call.error(f"name a timer from T000 to T{MAX_TIMER}")
    call.action("store_time", timer=f"T{int(number):03d}")


CODES = [
    *(Code(name, partial(_set, words)) for name, words in _WORDS.items()),
    *(Code(name, partial(_orbit, shape), letters="RQ") for name, shape in _ORBITS.items()),
    Code("M04", _burn_and_return),
    Code("G83", _store_time, letters="T", only_with="T"),
]
