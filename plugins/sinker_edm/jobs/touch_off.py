"""Finds the workpiece's top face, and its edges or its centre, before a cavity job."""

from __future__ import annotations

from .route import CLEARANCE_MM, Route
from .schema import TouchOff

STAND_OFF_MM = 2.0
"""Beside the block, where the electrode comes down."""
BELOW_TOP_MM = 1.0
_LOW_EDGE = {"low": 0.0, "high": -1.0, "centre": -0.5, None: -0.5}


def block_of(touch_off: TouchOff) -> list[list[float]]:
    """The block's low and high edge on X and on Y, in the job's coordinates."""
    sizes = zip((touch_off.x, touch_off.y), touch_off.block_mm or (), strict=False)
    return [[size * _LOW_EDGE[zero], size * (_LOW_EDGE[zero] + 1)] for zero, size in sizes]


def touch(route: Route, touch_off: TouchOff, electrode_mm: tuple[float, float]) -> None:
    route.do("touch", id=0, direction=[0.0, 0.0, -1.0])
    route.call_it("z", 0.0)
    route.go({"z": CLEARANCE_MM}, ignore_contact=True)
    for index, (low, high) in enumerate(block_of(touch_off)):
        axis, zero, half_mm = (
            "xy"[index],
            (touch_off.x, touch_off.y)[index],
            electrode_mm[index] / 2,
        )
        if zero in ("low", "centre"):
            _touch_side(route, axis, low - half_mm, 1, 1 + 2 * index)
        if zero in ("high", "centre"):
            _touch_side(route, axis, high + half_mm, -1, 2 + 2 * index)
        if zero == "centre":
            # The second touch has moved the job by all of the block's error in size; half is right.
            route.do("shift", **{axis: [[2 + 2 * index, 0.5]]})
            route.call_it(axis, route.at[index] + STAND_OFF_MM / 2)
        route.go({axis: (low + high) / 2})


def _touch_side(route: Route, axis: str, contact_mm: float, sign: int, number: int) -> None:
    route.go({axis: contact_mm - sign * STAND_OFF_MM})
    route.go({"z": -BELOW_TOP_MM})
    route.do("touch", id=number, direction=[float(sign * (axis == name)) for name in "xyz"])
    route.call_it(axis, contact_mm)
    route.go({axis: contact_mm - sign * STAND_OFF_MM / 2}, ignore_contact=True)
    route.go({"z": CLEARANCE_MM})
