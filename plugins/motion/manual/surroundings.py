"""What the planner knows of the tool and the work: the kerf, the cavity, and any contact."""

from __future__ import annotations

from dataclasses import replace
from math import dist, inf, sqrt
from typing import Any

from softplc import HOLD, Block, Command, Input, Machine, Output, Setting, Variable

from ..axis import Axis
from ..pools import (
    AXIS_DEG,
    AXIS_MM,
    AXIS_REPORT,
    CONTACT,
    CONTACT_SUSPECTED,
    METAL_KNOWN,
    NO_HEIGHT_MM,
    PLUNGES,
    TETHERED,
    WAY_OUT,
    WORK_TOP,
)
from .rules import SHAFT_POINTS, Situation
from .track import IN_TRACK_MM, ON_LINE_MM, Place, Track, direction

KERF_STEP_MM = 0.002
"""The kerf is sampled this often, and a corner is kept where it bends by as much."""
MAX_KERF_POINTS = 1000
IN_AIR_MM = 1.0
"""A wire this far from all that its cut has sparked on has come out of the work."""


class Surroundings(Block):
    axes_mm, axes_deg = AXIS_MM.previous(), AXIS_DEG.previous()
    reported = AXIS_REPORT.previous()
    contact, suspected = CONTACT, CONTACT_SUSPECTED
    tethered = TETHERED.previous()
    plunges = PLUNGES.previous()
    work_top_mm = WORK_TOP.previous()
    way_out = WAY_OUT.previous()
    metal_seen = METAL_KNOWN.previous()
    zero_set = Input(
        bool, source="work.defined", default=False, delayed=True, doc="A work zero is set"
    )
    cutting = Input(
        bool, source="path.cutting", default=False, doc="The job is on a stretch to be cut"
    )
    furthest_mm = Input(
        float, unit="mm", source="path.furthest_mm", default=0.0, doc="How far the job has got"
    )

    clearance_mm = Setting(
        float, 2.0, unit="mm", low=0.1, high=100, doc="An electrode travels this far above the work"
    )
    work_removed = Command("Forget the kerf, the cavity and the height of the work")

    in_kerf = Output(bool, safe=HOLD, retain=True, doc="The threaded wire stands in a kerf")
    in_cavity = Output(bool, safe=HOLD, retain=True, doc="The electrode stands in a cavity")
    off_path = Output(bool, safe=HOLD, doc="The axes have left the job's path, and are not back")
    metal_known = Output(bool, safe=HOLD, retain=True, doc="There is work on the table")
    kerf: Output[list[Place]] = Output(
        list, safe=HOLD, retain=True, doc="The corners of the last kerf, from its entry"
    )
    entry_known = Output(
        bool, safe=HOLD, retain=True, doc="The first of those is where the wire came in"
    )

    front: Variable[Place] = Variable([])
    """The end of the kerf while it is being cut. It joins `kerf` when the cut halts."""
    bearing: Variable[Place] = Variable([])
    """The way that the kerf leaves its last corner."""
    sampled_mm = Variable(-1.0)
    met_metal = Variable(False)
    """There was a spark or a touch since the kerf was last sampled."""
    last_metal: Variable[list[Any]] = Variable([])
    """The number of the kerf's corners at its last spark, and the place of that spark."""
    came: Variable[Place] = Variable([])
    """The way that the tool last moved while it touched nothing; empty if that is not known."""
    surveyed_way: Variable[list[Place]] = Variable([])
    risen_mm = Variable(0.0)
    """How far the electrode was lifted while its axis did not know its place."""

    axes: list[Axis]
    letters: dict[str, int]
    lift: int | None

    def setup(self, machine: Machine) -> None:
        self.axes = machine.blocks(Axis)
        letters = [axis.letter for axis in self.axes]
        self.letters = {letter: letters.index(letter) for letter in letters}
        self.lift = next((index for index, axis in enumerate(self.axes) if axis.lifts), None)

    def _here(self) -> Place:
        commands = self.plc.members(AXIS_MM) | self.plc.members(AXIS_DEG)
        return [commands[f"{axis.name}.command"] for axis in self.axes]

    def _reports(self) -> list[dict[str, Any]]:
        reports = self.plc.members(AXIS_REPORT)
        return [reports[f"{axis.name}.report"] for axis in self.axes]

    @property
    def safe_height(self) -> float:
        if self.lift is None or self.work_top_mm == NO_HEIGHT_MM:
            return NO_HEIGHT_MM
        return min(self.work_top_mm + self.clearance_mm, self.axes[self.lift].travel[1])

    def _survey(self) -> Situation:
        """Finds out whether the tool is in a cut. Axes that are lost leave that as it was."""
        here, letters = self._here(), self.letters
        if self.kerf and len(self.kerf[0]) != len(here):
            self.kerf, self.front = [], []  # The machine has gained or lost an axis.
        self._close_kerf(here)
        self.surveyed_way = self.way_out
        cavity = [
            [
                dict(zip("xyz", point, strict=True)).get(a.letter, at)
                for a, at in zip(self.axes, here, strict=True)
            ]
            for point in self.way_out
        ]
        flat = [letters[letter] for letter in "xy" if letter in letters]
        seen = Situation(
            here,
            self.lift,
            flat,
            self.tethered,
            self.kerf,
            False,
            self.plunges,
            cavity,
            False,
            self.safe_height,
        )
        lost = {index for index, report in enumerate(self._reports()) if "lost" in report}
        if not lost:
            self.in_kerf = self.tethered and self._within_kerf(here)
            self.in_cavity, self.risen_mm = seen.is_in_cavity(here), 0.0
        else:
            depth = self.way_out[-1][2] - self.way_out[0][2] if self.way_out else -inf
            self.in_cavity = self.in_cavity and self.risen_mm <= depth
            # A lost axis's numbers say nothing of where the kerf or the cavity's centre lies.
            centre_known = lost.isdisjoint(flat) and len(cavity) == SHAFT_POINTS
            seen = replace(seen, kerf=[], cavity=cavity if centre_known else [])
        return replace(seen, in_kerf=self.in_kerf, in_cavity=self.in_cavity)

    def _within_kerf(self, here: Place) -> bool:
        if not self.kerf or self._in_the_air(here):
            return False
        from_entry = dist(here, self.kerf[0]) if self.entry_known else inf
        # The first stretch may lie in the start hole, where the wire is free to stand beside it.
        within = IN_TRACK_MM if from_entry > 2 * IN_TRACK_MM else ON_LINE_MM
        return from_entry > ON_LINE_MM and Track(self.kerf).station(here, within) is not None

    def _in_the_air(self, here: Place) -> bool:
        """A cut with no spark at all may have run in an old kerf, so it proves nothing."""
        if not self.last_metal or (self.plc.in_job and self.cutting):
            return False
        corners, spark = self.last_metal
        return Track([*self.kerf[:corners], spark]).station(here, IN_AIR_MM) is None

    def _forget(self) -> None:
        self.kerf, self.front, self.bearing, self.sampled_mm = [], [], [], -1.0
        self.last_metal = []
        self.in_kerf = self.in_cavity = self.metal_known = False

    def _extend_kerf(self) -> None:
        here, first = self._here(), self.sampled_mm < 0
        self.sampled_mm = self.furthest_mm
        if first or not self.front:
            self._branch_kerf(here)
            return
        corner = self.kerf[-1]
        if self.bearing:
            along = sum((b - a) * s for a, b, s in zip(corner, here, self.bearing, strict=True))
            length = dist(corner, here)
            aside = sqrt(max(length * length - along * along, 0.0))
            if aside > 2 * KERF_STEP_MM or length < dist(corner, self.front):
                self._keep_corner(self.front)
        self.bearing = self.bearing or direction(self.kerf[-1], here)
        self.front, self.in_kerf = here, True
        if self.met_metal:
            self.last_metal, self.met_metal = [len(self.kerf), here], False

    def _branch_kerf(self, here: Place) -> None:
        """A cut that begins in the last kerf has that as its way out."""
        kerf = self.kerf if self.kerf and len(self.kerf[0]) == len(here) else []
        kerf = [*kerf, self.front] if kerf and self.front else kerf
        station = Track(kerf).station(here, IN_TRACK_MM) if kerf else None
        self.kerf = kerf[: int(station) + 1] if station else []
        self.entry_known = self.entry_known or not station
        self._keep_corner(here)
        self.front, self.last_metal, self.met_metal = here, [], False

    def _keep_corner(self, corner: Place) -> None:
        self.entry_known = self.entry_known and len(self.kerf) < MAX_KERF_POINTS
        self.kerf, self.bearing = [*self.kerf[1 - MAX_KERF_POINTS :], corner], []

    def _close_kerf(self, here: Place) -> None:
        if self.front and self.front != self.kerf[-1]:
            self._keep_corner(self.front)
        on_the_cut = self.tethered and self.cutting and self.plc.homed and not self.off_path
        if not (on_the_cut and self.furthest_mm > IN_TRACK_MM):
            return
        if self.sampled_mm < 0:
            # Version 0.1.0 saved its jobs without their kerf.
            self.kerf, self.front, self.entry_known = [here], here, False
            self.sampled_mm = self.furthest_mm
        elif Track(self.kerf).station(here, IN_TRACK_MM) is None:
            # A restart finds the wire a little beyond the front that was saved.
            self.front = here
            self._keep_corner(here)

    def _rises(self, heading: Place) -> bool:
        return self.plunges and self.lift is not None and heading[self.lift] > 1 - 1e-9
