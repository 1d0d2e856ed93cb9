"""Corner control: a lagging wire cuts across corners, so the lag is let out before each one."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from softplc import Block, Event, Input, Machine, Output, Parameter, Program, Setting, Variable

from ..discharge import OFF_TIME_SCALE
from ..motion import FEED_LIMIT, UNLIMITED_MM_S, Column, Floats, Kind, Toolpath
from .run import wire_diameter_mm

CUT_ACROSS = 0.4
"""A trailing point misses a corner by about this share of its lag, times sin(turn / 2)."""
MAX_LAG_MM = 0.5
"""Bends that would bear more lag than this are not worth listing."""
CHUNK_ROWS = 32_768
LEARNING_S = 0.3
SLACK = 0.3
ZONE_LAGS = 2.0
ZONE_MM = 0.01
REACTION_S = 0.05
MAX_OFF_TIME = 2.0


class CornerControl(Block):
    """Keeps corners accurate: it lowers the feed and the energy near them, and raises the tension.

    Each bend allows some lag. The feed is scaled by its ratio to the lag of a straight cut.
    """

    role_name = "corners"
    period_ms = 10.0

    lag_um = Input(float, unit="um", source="lag.lag_um", delayed=True)
    measuring = Input(bool, source="gap.measuring")
    retreating = Input(bool, source="servo.retreating", delayed=True)
    cutting = Input(bool, source="path.cutting", delayed=True)
    feed_held = Input(bool, source="path.feed_held", default=False, delayed=True)
    words: Input[dict[str, Any]] = Input(dict, source="path.words", delayed=True)
    distance_mm = Input(float, unit="mm", source="path.distance_mm", delayed=True)
    length_mm = Input(float, unit="mm", source="path.length_mm", delayed=True)
    backwards = Input(bool, source="path.backwards", delayed=True)
    speed_mm_s = Input(float, unit="mm/s", source="path.speed_mm_s", delayed=True)

    usually_on = Parameter(True, retain=True, doc="Until the program says M37 or M39")
    least_share = Parameter(0.1, low=0.02, high=1, doc="Share of the feed at the sharpest corner")
    extra_tension = Parameter(0.2, low=0, high=1, doc="Share added at the sharpest corner")
    tolerance_um = Setting(float, 0.3, unit="um", low=0.01, high=100, doc="Error to aim at")

    share = Output(float, safe=1.0, doc="Share of the free feed allowed; 1 away from corners")
    feed_limit_mm_s = Output(
        float,
        unit="mm/s",
        safe=UNLIMITED_MM_S,
        pool=FEED_LIMIT,
        doc="The cap on the feed near a corner",
    )
    off_time_scale = Output(float, safe=1.0, pool=OFF_TIME_SCALE, doc="Lowers the energy")
    tension_scale = Output(float, safe=1.0, doc="Raises the tension")

    free_lag_mm = Variable(0.0)
    free_mm_s = Variable(0.0)
    """The lag and the feed when nothing is reduced."""

    radius_mm: float
    bends: Floats
    """Rows of where each bend starts, where it ends, and the lag that it can bear."""

    def setup(self, machine: Machine) -> None:
        self.radius_mm, self.bends = wire_diameter_mm(machine, self) / 2, np.empty((3, 0))

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        stations = program.arrays.get("stations")
        if stations is None:
            stations = np.concatenate([[0], np.cumsum(path.lengths())])
        program.arrays["bends"] = find_bends(path, stations, self.tolerance_um / 1000)

    def load(self, program: Program) -> None:
        self.bends = program.arrays["bends"]

    def changed(self, event: Event) -> None:
        if event == Event.START:
            self.free_lag_mm = self.free_mm_s = 0.0

    def scan(self, dt: float) -> None:
        share = 1.0
        if self.cutting and self.words.get("corner_control", self.usually_on):
            share = self._share()
        held = self.retreating or self.feed_held
        if self.measuring and self.plc.running and self.plc.fresh and not held:
            self._learn(share, dt)
        self.share = share
        self.feed_limit_mm_s = share * self.free_mm_s if share < 1 else UNLIMITED_MM_S
        self.off_time_scale = min(share**-0.5, MAX_OFF_TIME)
        self.tension_scale = 1 + self.extra_tension * (1 - share)

    def _learn(self, share: float, dt: float) -> None:
        lag_mm = self.lag_um / 1000
        if share == 1:
            rate = min(1.0, dt / LEARNING_S)
            self.free_lag_mm += (lag_mm - self.free_lag_mm) * rate
            self.free_mm_s += (max(self.speed_mm_s, 0.0) - self.free_mm_s) * rate
        elif lag_mm < SLACK * share * self.free_lag_mm:
            # Far less lag than the corner can bear: the feed that was learnt is too low.
            self.free_mm_s = min(self.free_mm_s * (1 + dt) + 0.001 * dt, UNLIMITED_MM_S)

    def _share(self) -> float:
        starts, ends, allowed_mm = self.bends
        near_mm = ZONE_LAGS * self.free_lag_mm + ZONE_MM
        behind_mm = self.distance_mm - near_mm
        low_mm = behind_mm - self.radius_mm
        high_mm = self.distance_mm + near_mm + REACTION_S * self.free_mm_s
        if self.backwards:
            low_mm, high_mm = self.length_mm - high_mm, self.length_mm - low_mm
        first, last = ends.searchsorted(low_mm), starts.searchsorted(high_mm)
        if first >= last or not self.free_lag_mm:
            return 1.0
        # For a wire's radius after a bend the front is lopsided, and pushes the wire aside.
        left_at_mm = self.length_mm - starts[first:last] if self.backwards else ends[first:last]
        past = np.maximum(behind_mm - left_at_mm, 0) / self.radius_mm
        share = float((allowed_mm[first:last] / self.free_lag_mm + past).min())
        return min(1.0, max(self.least_share, share))


def find_bends(path: Toolpath, stations: Floats, tolerance_mm: float) -> Floats:
    """Every joint and arc of a cut, on whichever face it is tighter, in order along the path."""
    rows = np.flatnonzero(path.kinds != Kind.ACTION)
    found = [np.empty((3, 0))]
    for first in range(0, len(rows), CHUNK_ROWS):
        # The row before the chunk makes its first joint; that row's own two entries are dropped.
        before = min(first, 1)
        chunk = rows[first - before : first + CHUNK_ROWS]
        bends = _bends(path, chunk, stations, tolerance_mm)[:, 2 * before :]
        found.append(bends[:, bends[2] < MAX_LAG_MM])
    return np.ascontiguousarray(np.hstack(found))


def _bends(path: Toolpath, rows: NDArray[np.intp], stations: Floats, tolerance_mm: float) -> Floats:
    allowed_mm = np.full((len(rows), 2), np.inf)
    for column, arcs in ((Column.X, path.arcs[rows, :3]), (Column.TOP_X, path.arcs[rows, 3:])):
        start, end = (
            path.poses[r, column] + 1j * path.poses[r, column + 1] for r in (rows, rows + 1)
        )
        arm, sweep = start - (arcs[:, 0] + 1j * arcs[:, 1]), arcs[:, 2]
        entry = np.where(sweep != 0, 1j * arm * sweep, end - start)
        turn = np.angle(entry[1:] * np.conj((entry * np.exp(1j * sweep))[:-1]))
        allowed_mm[1:, 0] = np.minimum(allowed_mm[1:, 0], _at_a_corner(turn, tolerance_mm))
        # On a long arc the wire runs inside by lag^2 / 2 R; a short one is no worse than a corner.
        on_arc = np.maximum(
            np.sqrt(2 * np.abs(arm) * tolerance_mm), _at_a_corner(sweep, tolerance_mm)
        )
        allowed_mm[:, 1] = np.minimum(allowed_mm[:, 1], on_arc)
    rapid = path.kinds[rows] == Kind.RAPID
    allowed_mm[rapid] = np.inf
    allowed_mm[1:, 0][rapid[:-1]] = np.inf
    ends = np.column_stack([stations[rows], stations[rows + 1]])
    return np.array([np.repeat(stations[rows], 2), ends.ravel(), allowed_mm.ravel()])


def _at_a_corner(turn: Floats, tolerance_mm: float) -> Floats:
    missed = CUT_ACROSS * np.sin(np.minimum(np.abs(turn), np.pi) / 2)
    allowed_mm: Floats = tolerance_mm / np.maximum(missed, 1e-12)
    return allowed_mm
