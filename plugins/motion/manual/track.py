"""A line through places, along which the tool is known to fit: a kerf, or the way into a cavity."""

from __future__ import annotations

from collections.abc import Sequence
from math import dist

import numpy as np

Place = list[float]
"""A position for each axis, in machine coordinates."""

ON_LINE_MM = 0.006
"""What counts as on the line. It is well inside the narrowest spark gap."""
IN_TRACK_MM = 0.05
"""A tool this near to a track is in it, as one is that ran on a little after a stop."""


def direction(start: Place, end: Place) -> Place:
    """As a unit vector, or empty if the two are one place."""
    length = dist(start, end)
    return [(b - a) / length for a, b in zip(start, end, strict=True)] if length > 1e-9 else []


class Track:
    """A station is a place on it: 2.5 is halfway from the third point to the fourth."""

    def __init__(self, points: Sequence[Place]) -> None:
        self._points = np.array([*points, points[-1]] if len(points) == 1 else points)
        self._spans = np.diff(self._points, axis=0)

    def station(self, place: Place, within: float) -> float | None:
        """Where the track passes a place. If it does so twice, the first time is the short way."""
        offsets = place - self._points[:-1]
        squares = np.maximum((self._spans**2).sum(axis=1), 1e-18)
        shares = np.clip((offsets * self._spans).sum(axis=1) / squares, 0, 1)
        misses = np.linalg.norm(offsets - shares[:, None] * self._spans, axis=1)
        if misses.min() > within:
            return None
        first = int(np.argmax(misses <= misses.min() + ON_LINE_MM / 2))
        return first + float(shares[first])

    def at(self, station: float) -> Place:
        index = min(int(station), len(self._spans) - 1)
        place: Place = (self._points[index] + (station - index) * self._spans[index]).tolist()
        return place

    def between(self, start: float, end: float) -> list[Place]:
        """The places to pass, from one station to another, with both."""
        low, high = sorted((start, end))
        corners: list[Place] = self._points[int(low) + 1 : int(np.ceil(high))].tolist()
        return [self.at(start), *(corners if start < end else corners[::-1]), self.at(end)]

    def leads_back(self, place: Place, goal: Place) -> bool:
        """Whether a straight move sets out toward the track's first point."""
        station = self.station(place, IN_TRACK_MM)
        if station is None:
            return False
        span = self._spans[min(int(station), len(self._spans) - 1)]
        return bool(np.subtract(goal, place) @ span < 0)

    def reach(self, place: Place, heading: Place) -> float:
        """How far a straight move from a place keeps to the track."""
        offsets = self._points - place
        along = offsets @ heading
        near = np.linalg.norm(offsets - np.outer(along, heading), axis=1) <= ON_LINE_MM
        stretches = np.sort(np.column_stack([along[:-1], along[1:]])[near[:-1] & near[1:]])
        reach = 0.0
        for begins, ends in sorted(stretches.tolist()):
            if begins <= max(reach + ON_LINE_MM, IN_TRACK_MM):
                reach = max(reach, ends)
        return reach
