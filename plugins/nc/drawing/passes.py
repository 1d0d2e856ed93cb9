"""Cuts each contour: the main cut, the skims, and the tab that holds it meanwhile."""

from __future__ import annotations

import math
from typing import NamedTuple

from softplc import InputError

from ...motion import Kind
from ..geometry.draft import Draft
from ..job import MAX_BLOCKS, Job
from .chains import Contour
from .layout import Visit
from .settings import Drawing


class _Pass(NamedTuple):
    condition: str
    offset_mm: float

    @property
    def words(self) -> dict[str, str]:
        return {"condition": self.condition} if self.condition else {}


def _pose(point: complex) -> tuple[float, ...]:
    return (point.real, point.imag, 0.0) * 2


class Cutter:
    def __init__(self, keys: Drawing, file: str, job: Job) -> None:
        self.keys, self.job, self.passes = keys, job, list[_Pass]()
        for number, given in enumerate(keys.passes):
            origin = job.locate("passes", number, "condition")
            condition = (
                job.known_condition(given.condition, origin) if given.condition else job.condition
            )
            offset_mm = job.offset_mm(condition) if given.offset_mm is None else given.offset_mm
            self.passes.append(_Pass(condition, offset_mm - keys.clearance_mm))
        self.offset_mm = max(one.offset_mm for one in self.passes)
        self.lean = math.tan(math.radians(keys.taper_deg))
        self.draft = Draft(file, job.words | self.passes[0].words)
        self.passes_made = 0
        """Passes are numbered through the whole job, so that one number also picks a contour."""

    def flare_mm(self, wire_inside: bool) -> float:
        """How far the top face reaches into the scrap."""
        return max(0.0, self.lean * self.job.thickness_mm * (-1 if wire_inside else 1))

    def cut(self, visit: Visit) -> None:
        keys, line = self.keys, int(visit.main.lines[0])
        main, *skims = self.passes
        if skims and not visit.wire_inside and not visit.tab:
            raise InputError(
                self.job.locate("passes"),
                "an outline falls after its first pass, before any skim; add 'tab_mm'",
            )
        if len(self.draft) + len(visit.main.lines) * len(self.passes) > MAX_BLOCKS:
            problem = f"the passes come to more than the limit of {MAX_BLOCKS:,} blocks; use fewer"
            raise InputError(self.job.locate("passes"), problem)
        self._go_to(visit.start, line)
        self._pass(main, visit, [visit.main], visit.rest if visit.tab else visit.start)
        forwards = True
        # A slug comes out before its hole is skimmed; a part is skimmed while it is held.
        if visit.tab and not (visit.wire_inside and keys.cut_off):
            for skim in skims:
                forwards = not forwards
                self._pass(
                    skim, visit, [visit.main], visit.rest if forwards else visit.start, forwards
                )
            skims = []
        if visit.tab and keys.cut_off:
            self.draft.action(line, "stop")
            self._pass(main, visit, [visit.tab], visit.start if forwards else visit.rest, forwards)
        if skims:
            self.draft.action(line, "stop")
        for skim in skims:
            self._pass(skim, visit, [visit.main, *filter(None, [visit.tab])], visit.start)

    def _go_to(self, start: complex, line: int) -> None:
        draft = self.draft
        if not len(draft):
            draft.place(_pose(start))
            return
        draft.action(line, "unthread", implied=True)
        draft.move(Kind.RAPID, line, _pose(start))
        draft.action(line, "thread", implied=True)

    def _pass(
        self, cut: _Pass, visit: Visit, parts: list[Contour], out: complex, forwards: bool = True
    ) -> None:
        draft, side = self.draft, visit.side if forwards else -visit.side
        if not forwards:
            parts = [Contour(part.curves.reversed(), part.lines[::-1]) for part in parts]
        self.passes_made += 1
        draft.words |= cut.words | {"pass": self.passes_made}
        draft.side, draft.offset_mm = side, cut.offset_mm
        if self.lean:
            draft.lean_side, draft.lean = -side if visit.wire_inside else side, self.lean
        draft.restyle()
        draft.move(Kind.LEAD, int(parts[0].lines[0]), _pose(parts[0].curves.start[0]))
        for part in parts:
            draft.extend(
                Kind.CUT, part.lines, part.curves.end, part.curves.centre, part.curves.sweep
            )
        draft.side = draft.lean_side = 0
        draft.restyle()
        draft.move(Kind.LEAD, int(parts[-1].lines[-1]), _pose(out))
