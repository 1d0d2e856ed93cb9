"""A screw's measured errors in each direction, from a CSV table."""

from __future__ import annotations

from bisect import bisect

import numpy as np

from softplc import InputError, Machine, Origin

MAX_ROWS = 10_000
MAX_ERROR = 1.0
MAX_SLOPE = 0.05
# By the axis's unit: the unit of an error, and how many of those make one of the axis's.
_FINE = {"mm": ("um", 1000.0), "deg": ("arcsec", 3600.0)}


class PitchTable:
    """An error is the true position less the commanded one. Past the ends it stays as it was."""

    def __init__(self, machine: Machine, file: str, origin: Origin, unit: str) -> None:
        fine, per_unit = _FINE[unit]
        place, forward, reverse = f"position_{unit}", f"forward_{fine}", f"reverse_{fine}"
        either = f"error_{fine}"
        table = machine.read_table(file, origin, [place], [forward, reverse, either])
        if set(table) == {place, either}:
            forward = reverse = either
        elif set(table) != {place, forward, reverse}:
            raise InputError(
                origin, f"{file} needs the columns '{forward}' and '{reverse}', or '{either}' alone"
            )
        if not 2 <= len(table[place]) <= MAX_ROWS:
            raise InputError(origin, f"{file} must have from 2 to {MAX_ROWS} rows of errors")
        order = np.argsort(table[place], kind="stable")
        places = table[place][order]
        errors = np.array([table[forward], table[reverse]])[:, order] / per_unit
        steps = np.diff(places, prepend=-np.inf)
        rises = np.abs(np.diff(errors, prepend=errors[:, :1])).max(axis=0)
        for wrong, message in (
            (steps == 0, "this position is listed twice; give both directions in one row"),
            (
                np.abs(errors).max(axis=0) > MAX_ERROR,
                f"an error above {MAX_ERROR:g} {unit} is no pitch error; give it in {fine}",
            ),
            (
                rises > MAX_SLOPE * steps,
                f"the error changes by more than {MAX_SLOPE:.0%} of the step from the row "
                "before; check both rows and their units",
            ),
        ):
            if wrong.any():
                raise InputError(table.locate(int(order[wrong.argmax()])), message)
        self._places: list[float] = places.tolist()
        self._forward: list[float] = errors[0].tolist()
        self._reverse: list[float] = errors[1].tolist()

    def error(self, place: float, forward: bool) -> float:
        places, errors = self._places, self._forward if forward else self._reverse
        after = bisect(places, place)
        if after == 0 or after == len(places):
            return errors[-1 if after else 0]
        share = (place - places[after - 1]) / (places[after] - places[after - 1])
        return errors[after - 1] + (errors[after] - errors[after - 1]) * share
