"""The wire left on the spool, against what the job needs."""

from __future__ import annotations

import math

import numpy as np

from softplc import (
    MAY_START,
    Alarm,
    Block,
    Input,
    InRange,
    Interlock,
    Machine,
    MustChange,
    Output,
    Program,
    Setting,
)

from ..discharge import Condition, Technology, conditions_of
from ..motion import Floats, Kind, Toolpath
from .feed import WireFeed
from .run import wire_diameter_mm

MARGIN = 1.2
"""On the table's speeds, for corners, retreats and threading."""


class Spool(Block):
    """Warns when the spool will not last, and pauses the job before it runs out."""

    period_ms = 200.0

    spool_kg = Input(float, unit="kg", doc="The wire on the spool, without the spool itself")
    fresh = Input(bool, source="{link}.fresh", default=True)
    speed_m_s = Input(float, unit="m/s", source="feed.speed_m_s")
    running = Input(bool, source="feed.running")
    furthest_mm = Input(float, unit="mm", source="path.furthest_mm", delayed=True)
    backwards = Input(bool, source="path.backwards", delayed=True)
    dry_run_chosen = Input(bool, source="cmd.dry_run")

    density_kg_m3 = Setting(float, 8500.0, unit="kg/m3", low=1000, doc="Of the wire; brass")
    reserve_m = Setting(float, 20.0, unit="m", low=0, doc="The job pauses with this much left")

    left_m = Output(float, unit="m", doc="Wire on the spool")
    needed_m = Output(float, unit="m", doc="Wire that the rest of the job should take")
    stocked = Interlock("The spool is empty", guards=[MAY_START], remedy="Fit a full spool")
    short = Alarm(
        "The spool will run out before the job ends",
        remedy="Fit a fuller one, or be there to change it",
        severity="warning",
    )
    impossible = InRange(
        "The spool's weight is impossible",
        "spool_kg",
        low=-1,
        high=100,
        remedy="Check the spool's scale and its tare, then reset",
    )
    frozen = MustChange(
        "The spool gets no lighter although the wire runs",
        "spool_kg",
        when="running",
        within_s=300,
        remedy="Check the spool's scale, and look at how much wire is left",
        severity="warning",
    )

    kg_per_m: float
    usual_speed_m_s: float
    conditions: dict[str, Condition]
    default: str
    remaining: Floats | None
    """A row of places along the path, over a row of the cutting time left from each."""

    def setup(self, machine: Machine) -> None:
        self.kg_per_m = self.density_kg_m3 * math.pi * (wire_diameter_mm(machine, self) / 2e3) ** 2
        self.usual_speed_m_s = max((feed.speed_m_s for feed in machine.blocks(WireFeed)), default=0)
        self.conditions = conditions_of(machine)
        self.default, self.remaining = machine.section(Technology).condition, None

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        rates = np.zeros(len(path.words))
        for index, words in enumerate(path.words):
            row = self.conditions.get(words.get("condition", self.default))
            if row and row.speed_mm2_min and words.get("discharge", True):
                rates[index] = MARGIN * 60 * program.setup["thickness_mm"] / row.speed_mm2_min
        lengths = path.lengths()
        seconds = lengths * rates[path.word_index] * (path.kinds != Kind.RAPID)
        places, spent = (np.concatenate([[0], np.cumsum(row)]) for row in (lengths, seconds))
        program.arrays["cutting_left"] = np.array([places, spent[-1] - spent])
        needed_m = spent[-1] * self.usual_speed_m_s
        program.notes.append(f"about {needed_m:.0f} m of wire, {needed_m * self.kg_per_m:.3f} kg")

    def load(self, program: Program) -> None:
        self.remaining = program.arrays["cutting_left"]

    def scan(self, dt: float) -> None:
        if not self.fresh:
            return
        plc = self.plc
        self.left_m, self.needed_m = self.spool_kg / self.kg_per_m, 0.0
        dry_run = plc.dry_run if plc.in_job else self.dry_run_chosen
        if self.remaining is not None and not dry_run:
            places, seconds = self.remaining
            here_mm = self.furthest_mm if plc.in_job else 0.0
            if backwards := plc.in_job and self.backwards:
                here_mm = places[-1] - here_mm
            row = max(0, int(places.searchsorted(here_mm)) - 1)
            left_s = np.interp(here_mm, places[row : row + 2], seconds[row : row + 2])
            self.needed_m = float(seconds[0] - left_s if backwards else left_s) * self.speed_m_s
        self.stocked = (dry_run and not self.running) or self.left_m > self.reserve_m
        if self.needed_m and self.needed_m > self.left_m - self.reserve_m:
            self.short.trip(f"{self.left_m:.0f} m left, {self.needed_m:.0f} m needed")
        elif self.needed_m * 1.05 <= max(0.0, self.left_m - self.reserve_m):
            self.short.clear()
        if self.running and plc.running and not self.stocked:
            plc.pause("The spool is nearly empty; change it, then press start")
