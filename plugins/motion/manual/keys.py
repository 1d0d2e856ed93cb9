"""From the operator's keys and the blocks' requests to routes, or to the reason for refusing."""

from __future__ import annotations

from math import hypot, isfinite
from typing import Any

from softplc import Input, State

from ..pools import JOG
from ..work.frame import PLACED, Frame
from .rules import RefusedError, Waypoint
from .sequencer import Sequencer
from .track import Place

MAX_WAYPOINTS = 1000


def _work(key: str, unit: str) -> Input[float]:
    doc = "Of the active work system"
    return Input(float, unit=unit, source=f"work.{key}", default=0.0, delayed=True, doc=doc)


class Keys(Sequencer):
    may_jog = JOG.previous()
    zero_x, zero_y, zero_z = _work("zero_x", "mm"), _work("zero_y", "mm"), _work("zero_z", "mm")
    zero_c, turn_deg = _work("zero_c", "deg"), _work("turn_deg", "deg")

    def _check_state(self, *, homed: bool) -> None:
        plc = self.plc
        if plc.fault:
            raise RefusedError(f"reset this first: {plc.message}")
        if plc.running:
            raise RefusedError("a job is running; pause it first")
        if plc.state == State.HOMING:
            raise RefusedError("the machine is homing")
        if not plc.fresh:
            raise RefusedError("a device is not answering")
        if homed and not plc.homed:
            raise RefusedError("home the machine first")
        if not self.may_jog:
            raise RefusedError("; ".join(plc.unmet(JOG.pool)))

    def _plan_jog(self, speeds: dict[str, float]) -> None:
        """As far as the first axis can go. An axis that is lost has only its limit switches."""
        self._check_state(homed=False)
        seen, reports = self._survey(), self._reports()
        rates, times = [0.0] * len(self.axes), []
        for index, axis in enumerate(self.axes):
            if speed := speeds.get(axis.name):
                lost, (low, high) = "lost" in reports[index], axis.travel
                top = min(axis.max_speed, axis.home_speed) if lost else axis.max_speed
                speed = min(max(speed, -top), top)
                left = (high if speed > 0 else low) - seen.here[index]
                time = (high - low) / abs(speed) if lost else left / speed
                if time * abs(speed) > 1e-6:
                    rates[index] = speed
                    times.append(time)
        if not times:
            raise RefusedError("the axis is at the end of its travel")
        goal = [at + rate * min(times) for at, rate in zip(seen.here, rates, strict=True)]
        self._set_out(seen.straight(goal, partly=True), hypot(*rates), wary=False, of_all_axes=True)
        self._check_legs()

    def _plan(self, request: dict[str, Any]) -> None:
        self._check_state(homed="by" not in request)
        seen = self._survey()
        if "by" in request:
            goal = list(seen.here)
            goal[self.letters[request["axis"]]] += request["by"]
            route, speed = seen.straight(goal, partly=False), request["speed_mm_s"]
        else:
            route = seen.through(self._goals(request, seen.here))
            speed = min(request.get("speed_mm_s", self.speed_mm_s), self.speed_mm_s)
            if not speed > 0:
                raise RefusedError("its speed must be above 0")
        self._check_travel(seen.here, route)
        self._set_out(route, speed, wary=True, of_all_axes="by" in request)
        self._check_legs()

    def _goals(self, request: dict[str, Any], here: Place) -> list[dict[int, float]]:
        letters = self.letters
        points = [self._of_work(request, here)] if "work" in request else request.get("to", [])
        if len(points) > MAX_WAYPOINTS:
            raise RefusedError(f"it has more than {MAX_WAYPOINTS} waypoints")
        if not all(isfinite(at) for point in points for at in point.values()):
            raise RefusedError("a coordinate is not a number")
        return [{letters[k]: float(at) for k, at in p.items() if k in letters} for p in points]

    def _of_work(self, request: dict[str, Any], here: Place) -> dict[str, float]:
        """In a turned system, X and Y both move so that one work coordinate changes."""
        letter, goal = request["axis"], request["work"]
        moved = {letter: goal}
        if letter in tuple(PLACED):
            frame = Frame(self.zero_x, self.zero_y, self.zero_z, self.zero_c, self.turn_deg)
            place = frame.to_work(
                [here[self.letters[k]] if k in self.letters else 0 for k in PLACED]
            )
            place[PLACED.index(letter)] = goal
            named = "xy" if letter in "xy" else letter
            moved = {
                k: at for k, at in zip(PLACED, frame.to_machine(place), strict=True) if k in named
            }
        index = self.letters[letter]
        return moved | {letter: self.axes[index].destination(here[index], moved[letter])}

    def _check_travel(self, here: Place, route: list[Waypoint]) -> None:
        for index, (axis, report) in enumerate(zip(self.axes, self._reports(), strict=True)):
            low, high = axis.travel
            for at in () if "lost" in report else (place[index] for place, _ in route):
                # An axis that homed beyond its travel may still come nearer.
                if not min(low, here[index]) - 1e-9 <= at <= max(high, here[index]) + 1e-9:
                    raise RefusedError(
                        f"{axis.letter.upper()} would go to {at:.3f} in machine coordinates, "
                        f"outside the travel of {low:g} to {high:g}"
                    )

    def _check_legs(self) -> None:
        reports = self._reports()
        for index in self.led:
            if reason := reports[index].get("barred"):
                raise RefusedError(reason)
        self._check_contact()
