"""The rules for moving in and out of the work: from where the tool is, the way to a goal."""

from __future__ import annotations

from dataclasses import dataclass
from math import dist, hypot, inf
from typing import NamedTuple

from .track import IN_TRACK_MM, ON_LINE_MM, Place, Track, direction

SHORT_WAY_MM = 0.5
"""A threaded wire is trusted this far in the open, as across its start hole."""
SAME_MM = 0.0005
SHAFT_POINTS = 3
"""The way out of a cavity with no bends: the electrode, the centre, and the mouth."""

IN_KERF = "the wire is in a kerf, and moves only along it; cut the wire first (wire.cut)"
IN_CAVITY = "the electrode is in a cavity; lift it out first"
UNDERCUT = "the cavity does not open straight upward; leave it with axis.z.go or cmd.go_start"


class RefusedError(Exception):
    """A move cannot be made safely. The text says why."""


class ToolOffError(RefusedError):
    """It could be made with the wire off."""


class Waypoint(NamedTuple):
    place: Place
    outward: bool = False
    """The move to it goes back the way that the tool came in."""


@dataclass(frozen=True)
class Situation:
    """What is known of the tool and the work at the start of a move."""

    here: Place
    lift: int | None
    """Which of the axes lifts the tool."""
    flat: list[int]
    """The axes that carry the tool across the table."""
    tethered: bool
    kerf: list[Place]
    """From its entry to its front."""
    in_kerf: bool
    plunges: bool
    cavity: list[Place]
    """Where the electrode last burned, the orbit's centre, any bends, and the mouth."""
    in_cavity: bool
    safe_height: float

    def straight(self, goal: Place, *, partly: bool) -> list[Waypoint]:
        """A step, or a jog, which may be made `partly`."""
        heading = direction(self.here, goal)
        if self.in_kerf:
            return [self._straight_in_kerf(goal, heading, partly)]
        if not self.in_cavity or self.lift is None:
            return [Waypoint(goal)]
        if self._sideways(self.here, goal):
            raise RefusedError(IN_CAVITY)
        if goal[self.lift] < self.here[self.lift] or not (way := self._way_out()):
            return [Waypoint(goal)]
        if len(way) > 1:
            raise RefusedError(UNDERCUT)
        return [*way, Waypoint(self._at_height(way[-1].place, goal[self.lift]))]

    def through(self, goals: list[dict[int, float]]) -> list[Waypoint]:
        """A move by way of goals, each of which names some of the axes."""
        route, at = [Waypoint(self.here)], self.here
        if self.in_cavity and self.lift is not None and self._leaves_cavity(goals):
            route += self._way_out()
            at = route[-1].place
            if any(self._sideways(at, _with(at, goal)) for goal in goals):
                # It would come down on the work beside the cavity, unless it is told to.
                at = self._at_height(at, max(at[self.lift], self.safe_height))
        for goal in goals:
            start, at = route[-1].place, _with(at, goal)
            if self.in_kerf or self._joined_by_kerf(start, at):
                route += self._along_kerf(start, at, ON_LINE_MM)
            else:
                route += self._over(start, at) if self.plunges else [Waypoint(at)]
        return route[1:]

    def to_path(self, goal: Place, *, in_the_open: bool) -> list[Waypoint]:
        """The way to a job's demands. `in_the_open`: a threaded wire is known to have room."""
        if self.tethered:
            return self._threaded_to_path(goal, in_the_open)
        way_in = self._way_in(goal)
        if self.in_cavity and way_in and dist(self.here, goal) <= IN_TRACK_MM:
            return [Waypoint(goal)]
        way_out = self._way_out() if self.in_cavity else []
        start = way_out[-1].place if way_out else self.here
        return way_out + self._over(start, way_in[0].place if way_in else goal) + way_in[1:]

    def lifted(self, height: float) -> list[Waypoint]:
        """Out of the work and up, to at least a height."""
        way = self._way_out() if self.in_cavity else []
        at = way[-1].place if way else self.here
        if self.lift is not None and at[self.lift] < height:
            way.append(Waypoint(self._at_height(at, height)))
        return way

    def is_in_cavity(self, place: Place) -> bool:
        if not self.cavity or self.lift is None or place[self.lift] >= self.cavity[-1][self.lift]:
            return False
        plan = Track([[point[i] for i in self.flat] or [0.0] for point in self.cavity])
        return plan.station([place[i] for i in self.flat] or [0.0], IN_TRACK_MM) is not None

    def _straight_in_kerf(self, goal: Place, heading: Place, partly: bool) -> Waypoint:
        track, wanted = self._kerf_track(), dist(self.here, goal)
        reach = track.reach(self.here, heading)
        end = [
            at + share * min(reach, wanted) for at, share in zip(self.here, heading, strict=True)
        ]
        if reach < wanted - 1e-9:
            if reach and dist(end, self.kerf[0]) <= ON_LINE_MM and not partly:
                return Waypoint(goal, outward=True)
            if not partly or reach < SAME_MM:
                raise ToolOffError(IN_KERF)
        return Waypoint(end, track.leads_back(self.here, end))

    def _joined_by_kerf(self, start: Place, goal: Place) -> bool:
        """From either end of a cut, the cut itself is the one way that is known to be clear."""
        if not (self.tethered and self.kerf):
            return False
        track = Track(self.kerf)
        return all(track.station(place, ON_LINE_MM) is not None for place in (start, goal))

    def _kerf_track(self) -> Track:
        if not self.kerf:
            raise ToolOffError(IN_KERF)
        return Track(self.kerf)

    def _along_kerf(self, start: Place, goal: Place, within: float) -> list[Waypoint]:
        if dist(start, goal) <= SAME_MM:
            return [Waypoint(goal)]
        track = self._kerf_track()
        first, last = track.station(start, IN_TRACK_MM), track.station(goal, within)
        if first is None or last is None:
            raise ToolOffError(IN_KERF)
        return [Waypoint(place, last < first) for place in (*track.between(first, last), goal)]

    def _threaded_to_path(self, goal: Place, in_the_open: bool) -> list[Waypoint]:
        here = self.here
        if dist(here, goal) <= IN_TRACK_MM:
            return [Waypoint(goal, self.in_kerf and self._kerf_track().leads_back(here, goal))]
        if self.in_kerf:
            return self._along_kerf(here, goal, IN_TRACK_MM)
        by_kerf = bool(self.kerf) and bool(Track(self.kerf).station(goal, IN_TRACK_MM))
        first = self.kerf[0] if by_kerf else goal
        across = hypot(*(first[i] - here[i] for i in self.flat))
        if across > SHORT_WAY_MM and not in_the_open:
            raise ToolOffError(
                "the way to the path may lead through metal; cut the wire (wire.cut)"
            )
        return [Waypoint(first), *(self._along_kerf(first, goal, IN_TRACK_MM) if by_kerf else [])]

    def _leaves_cavity(self, goals: list[dict[int, float]]) -> bool:
        assert self.lift is not None
        places = [_with(self.here, goal) for goal in goals]
        return any(
            self._sideways(self.here, place) or place[self.lift] > self.here[self.lift]
            for place in places
        )

    def _way_out(self) -> list[Waypoint]:
        places = self._to_shaft(self.here)
        return [Waypoint(place, outward=True) for place in places]

    def _way_in(self, goal: Place) -> list[Waypoint]:
        if not self.is_in_cavity(goal):
            return []
        return [Waypoint(place) for place in (*self._to_shaft(goal)[::-1], goal)]

    def _to_shaft(self, place: Place) -> list[Place]:
        """From a place in the cavity to the line that leads straight up to its mouth."""
        if not self.cavity or self.lift is None:
            return []
        named, mouth = [*self.flat, self.lift], self.cavity[-1]
        if all(abs(place[i] - mouth[i]) < 1e-9 for i in self.flat):
            return []
        if len(self.cavity) <= SHAFT_POINTS:
            return [_with(place, {i: mouth[i] for i in self.flat})]
        track = Track([[point[i] for i in named] for point in self.cavity[:-1]])
        station = track.station([place[i] for i in named], inf) or 0.0
        points = track.between(station, len(self.cavity) - 2)
        return [_with(place, dict(zip(named, point, strict=True))) for point in points]

    def _over(self, start: Place, goal: Place) -> list[Waypoint]:
        """Up first, then across, and down last."""
        if self.lift is None or not self._sideways(start, goal):
            return [Waypoint(goal)]
        height = max(start[self.lift], goal[self.lift], self.safe_height)
        places = self._at_height(start, height), self._at_height(goal, height), goal
        return [Waypoint(place) for place in places]

    def _sideways(self, start: Place, goal: Place) -> bool:
        moves = (
            abs(b - a) for i, (a, b) in enumerate(zip(start, goal, strict=True)) if i != self.lift
        )
        return max(moves, default=0.0) > 1e-6

    def _at_height(self, place: Place, height: float) -> Place:
        return place if self.lift is None else _with(place, {self.lift: height})


def _with(place: Place, named: dict[int, float]) -> Place:
    return [named.get(index, at) for index, at in enumerate(place)]
