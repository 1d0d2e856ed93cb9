"""Chooses a cavity's stages from the technology tables."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, NoReturn

from softplc import InputError, Section, suggest

from ...discharge import Condition
from ..polarity import polarity_of
from .schema import CavityJob

LEFT_MM_PER_UM = 0.006
"""Craters are five times Ra deep, and a fifth more is left so that they are sure to go."""
MAX_RA_STEP = 2.2
"""A stage takes off the craters of one at most this much rougher, where the table allows."""


class Row(NamedTuple):
    """A condition that has all the figures which planning needs."""

    name: str
    condition: Condition
    ra_um: float
    removal_mm3_min: float

    @property
    def left_mm(self) -> float:
        return LEFT_MM_PER_UM * self.ra_um


@dataclass(frozen=True)
class Stage:
    row: Row
    polarity: str
    floor_mm: float
    """The depth of the floor that it leaves."""
    ram_mm: float
    """How far below the top face a new electrode's end is sent: floor - gap + wear so far."""
    radius_mm: float
    """undersize - gap - what is left for later + wear of the sides so far."""
    end_wear_mm: float
    side_wear_mm: float
    minutes: float


def plan(job: CavityJob, conditions: dict[str, Condition], section: Section) -> list[Stage]:
    """The stages of one hole, or an InputError that says why there are none."""
    stages = []
    floor_mm = wall_mm = end_wear_mm = side_wear_mm = 0.0
    rows = _choose(job, _usable(job, conditions, section), section)
    for row in rows:
        left_mm = row.left_mm if row is not rows[-1] else 0.0
        gap_mm, ratio = row.condition.gap_mm, row.condition.wear_percent / 100
        sunk_mm = job.depth_mm - left_mm - floor_mm
        wanted_mm = gap_mm if job.shape == "none" else job.undersize_mm - left_mm
        widened_mm = max(wanted_mm - wall_mm, 0.0)
        floor_mm, wall_mm = floor_mm + sunk_mm, wall_mm + widened_mm
        end_wear_mm += ratio * sunk_mm
        side_wear_mm += ratio * widened_mm
        volume_mm3 = sunk_mm * job.floor_mm2 + widened_mm * job.perimeter_mm * floor_mm
        stages.append(
            Stage(
                row,
                job.polarity or polarity_of(row.condition),
                floor_mm,
                floor_mm - gap_mm + end_wear_mm,
                0.0 if job.shape == "none" else wanted_mm - gap_mm + side_wear_mm,
                end_wear_mm,
                side_wear_mm,
                volume_mm3 / row.removal_mm3_min,
            )
        )
    return stages


def _refuse(section: Section, key: str, message: str) -> NoReturn:
    raise InputError(section.locate(key), message)


def _usable(job: CavityJob, conditions: dict[str, Condition], section: Section) -> list[Row]:
    """The rows for these materials that are stable on this area."""
    rows = [
        Row(name, c, c.ra_um, c.removal_mm3_min)
        for name, c in conditions.items()
        if c.ra_um and c.removal_mm3_min
    ]
    for key in ("workpiece", "electrode"):
        material, known = getattr(job, key).lower(), {getattr(row.condition, key) for row in rows}
        rows = [row for row in rows if getattr(row.condition, key).lower() == material]
        if not rows:
            _refuse(
                section,
                key,
                f"no technology table has '{material}' as its {key}; add a table to "
                f"technology.more_tables, or {suggest(material, known)}",
            )
    spans = [row.condition.area_mm2 for row in rows]
    stable = [row for row, s in zip(rows, spans, strict=True) if s[0] <= job.floor_mm2 <= s[1]]
    if not stable:
        _refuse(
            section,
            next(key for key in ("size_mm", "diameter_mm", "area_mm2") if getattr(job, key)),
            f"no condition is stable on {job.floor_mm2:.4g} mm2: the table covers "
            f"{min(s[0] for s in spans):g} to {max(s[1] for s in spans):g} mm2; add a row for it",
        )
    return stable


def _choose(job: CavityJob, rows: list[Row], section: Section) -> list[Row]:
    """The fastest finish that is fine enough, the fastest roughing that fits, and steps between."""
    rows = sorted(rows, key=lambda row: -row.removal_mm3_min)
    fine = [row for row in rows if row.ra_um <= job.ra_um]
    if not fine:
        best = min(rows, key=lambda row: row.ra_um)
        _refuse(
            section,
            "ra_um",
            f"the finest condition for {job.floor_mm2:.4g} mm2, {best.name}, leaves Ra "
            f"{best.ra_um:g} um; ask for that or more, and polish afterwards",
        )
    finish = next((row for row in fine if row.condition.gap_mm <= job.undersize_mm), None)
    if not finish:
        least_mm = min(row.condition.gap_mm for row in fine)
        _refuse(
            section,
            "undersize_mm",
            f"even the narrowest spark gap, {least_mm:g} mm, would cut the cavity oversize; "
            "make the electrode undersize by at least that on each side",
        )
    rougher = [
        row
        for row in rows[: rows.index(finish)]
        if row.ra_um > finish.ra_um
        and row.condition.gap_mm + row.left_mm <= job.undersize_mm
        and 2 * row.left_mm <= job.depth_mm
    ]
    chosen = [*rougher[:1], finish]
    while wide := [
        (at, between)
        for at, (coarse, finer) in enumerate(pairwise(chosen), 1)
        if coarse.ra_um > MAX_RA_STEP * finer.ra_um
        and (between := [row for row in rougher if finer.ra_um < row.ra_um < coarse.ra_um])
    ]:
        at, between = wide[0]
        middle = chosen[at - 1].ra_um * chosen[at].ra_um
        chosen.insert(at, min(between, key=lambda r: max(r.ra_um**2 / middle, middle / r.ra_um**2)))
    return chosen
