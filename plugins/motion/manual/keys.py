"""From the operator's keys and the blocks' requests to routes, or to the reason for refusing."""

from __future__ import annotations

from math import hypot, isfinite
from typing import Any

from softplc import Input, Machine, State

from ..pools import JOG
from ..work.frame import PLACED, Frame
from .rules import RefusedError, Waypoint
from .sequencer import Sequencer
from .track import Place

MAX_WAYPOINTS = 1000


def _work(key: str, unit: str) -> Input[float]:
    doc = "Of the active work system"
    return Input(float, unit=unit, source=f"work.{key}", default=0.0, delayed=True, doc=doc)


def joined(asks: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The go keys that are pressed in one scan make one move."""
    goes = [ask for ask in asks if "work" in ask]
    if len(goes) < 2:
        return asks
    goals = {letter: at for ask in goes for letter, at in ask["work"].items()}
    return [goes[0] | {"work": goals}, *(ask for ask in asks if "work" not in ask)]


class Keys(Sequencer):
    may_jog = JOG.previous()
    zero_x, zero_y, zero_z = _work("zero_x", "mm"), _work("zero_y", "mm"), _work("zero_z", "mm")
    zero_c, turn_deg = _work("zero_c", "deg"), _work("turn_deg", "deg")

    usual_jog: dict[str, float]
    """Each axis's `jog_speed` as the description has it."""

    def setup(self, machine: Machine) -> None:
        super().setup(machine)
        self.usual_jog = {axis.name: axis.jog_speed for axis in self.axes}

    def _check_state(self, *, homed: bool) -> None:
        plc = self.plc
        if plc.fault:
            raise RefusedError(f"reset this first: {plc.message}")
        if plc.running:
            raise RefusedError("a job is running; pause it first")
        if plc.state == State.HOMING:
            raise RefusedError("the machine is homing")
        if not (plc.fresh or plc.homed):
            raise RefusedError("a device is not answering")
        if homed and not plc.homed:
            raise RefusedError("home the machine first")
        # The permit is a scan old, and may have been given since.
        if not self.may_jog and (unmet := plc.unmet(JOG.pool)):
            raise RefusedError("; ".join(unmet))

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
        # An operator who has turned the speed up is taken to be crossing an empty table.
        wary = any(abs(speed) <= self.usual_jog[name] for name, speed in speeds.items())
        self._set_out(seen.straight(goal, partly=True), hypot(*rates), wary=wary, of_all_axes=True)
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
        self._set_out(route, speed, of_all_axes="by" in request)
        self._check_legs()

    def _goals(self, request: dict[str, Any], here: Place) -> list[dict[int, float]]:
        letters = self.letters
        goals = request.get("work")
        points = [self._of_work(goals, here)] if goals else request.get("to", [])
        if len(points) > MAX_WAYPOINTS:
            raise RefusedError(f"it has more than {MAX_WAYPOINTS} waypoints")
        if not all(isfinite(at) for point in points for at in point.values()):
            raise RefusedError("a coordinate is not a number")
        return [{letters[k]: float(at) for k, at in p.items() if k in letters} for p in points]

    def _of_work(self, goals: dict[str, float], here: Place) -> dict[str, float]:
        """In a turned system, X and Y both move so that one work coordinate changes."""
        letters = self.letters
        frame = Frame(self.zero_x, self.zero_y, self.zero_z, self.zero_c, self.turn_deg)
        stands = frame.to_work([here[letters[k]] if k in letters else 0 for k in PLACED])
        place = frame.to_machine([goals.get(k, at) for k, at in zip(PLACED, stands, strict=True)])
        named = {*goals, *("xy" if "x" in goals or "y" in goals else "")}
        moved = goals | {k: at for k, at in zip(PLACED, place, strict=True) if k in named}
        return moved | {
            k: self.axes[letters[k]].destination(here[letters[k]], moved[k]) for k in goals
        }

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
