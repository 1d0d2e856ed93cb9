"""The way to a job's path, after the axes have left it or its demands have jumped."""

from __future__ import annotations

from math import dist, inf
from typing import Any

from softplc import (
    Output,
    Variable,
)

from ..axis.axis import NEAR_PATH
from ..pools import (
    IN_STEP,
)
from .by_hand import ByHand
from .rules import SAME_MM, SHORT_WAY_MM, RefusedError, ToolOffError, Waypoint
from .states import TO_PATH, Doing
from .track import IN_TRACK_MM, Place

SETTLE_S = 0.05
"""The slides ring after a move, and the job waits for that to end."""


class WayBack(ByHand):
    needs_tool_off = Output(bool, doc="The way to the path is barred until the wire is off")
    straight_back = Variable(False)
    """A false contact has stopped the axes just short of their demands."""

    def _at_front(self, here: Place) -> bool:
        """A cut that was paused in a short is still in that short when the tool comes back."""
        if not (self.state in TO_PATH and self.cutting and self.legs):
            return False
        return dist(here, self.legs[-1][0]) <= (
            IN_TRACK_MM if self.left_touching else NEAR_PATH / 2
        )

    def _leave_path(self) -> None:
        self.off_path, self.settling = True, 2
        self.legs, self.speed, self.orders = [], 0.0, {"at": {}}
        self._enter(Doing.LEAVE_PATH)

    def _plan_return(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.settling -= 1
        if self.settling >= 0 or any("dropped" in r or "coasts" in r for r in reports):
            return
        seen = self._survey()
        goal = [report.get("demand", at) for at, report in zip(seen.here, reports, strict=True)]
        way = dist(seen.here, goal)
        speed = min(a.rejoin_speed for a in self.axes) if way <= SHORT_WAY_MM else self.speed_mm_s
        try:
            if self.straight_back:
                route, self.straight_back = [Waypoint(goal)], False
            else:
                route = seen.to_path(goal, in_the_open=self.led_away or self.plc.dry_run)
            self._set_out(route if way > SAME_MM / 5 else [], speed)
            if any(reports[index].get("barred") for index in self.led) and way > NEAR_PATH:
                raise ToolOffError
            if not self._at_front(seen.here):
                self._check_contact()
        except ToolOffError:
            self.legs, self.needs_tool_off = [], True
            self._enter(Doing.AWAIT_TOOL_OFF)
        except RefusedError as error:
            self.legs, self.settling = [], 2
            self.plc.pause(f"The way to the path is barred: {error}")
        else:
            self.needs_tool_off = False
            self._enter(Doing.RETURN)

    def _await_tool_off(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.plc.wait_for("The wire must be off for the way to the path (wire.cut)", dt)
        if not self.tethered:
            self._leave_path()

    def _return(self, reports: list[dict[str, Any]], dt: float) -> None:
        self.plc.wait_for(IN_STEP, dt, within_s=inf)
        here = self._here()
        if any("dropped" in report for report in reports):
            self._leave_path()
        elif not self._advance(here, dt, braking=False):
            self.settling = round(SETTLE_S / dt)
        elif self.settling > 0:
            self.settling -= 1
        else:
            self.off_path = self.led_away = self.left_touching = False
            self._enter(Doing.REST)
            self._survey()
