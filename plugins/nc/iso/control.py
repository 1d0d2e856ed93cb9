"""The state of a program being read, and the moves that its blocks make."""

from __future__ import annotations

import cmath
import math
from collections.abc import Container
from typing import Any, Literal

from softplc import Origin

from ...motion import Axis, Kind
from ..geometry.draft import Draft
from ..job import Job
from ..settings import MAX_OFFSET_MM
from .arcs import RADII_AGREE_MM, centre_by_radius, sweep_of
from .block import Block
from .dialects import Dialect
from .frame import C, Frame, U, V, X, Y, Z
from .modal import ARCS, Modal, Motion
from .systems import Systems
from .unused import Ledger
from .values import Refusal, Terms, Values, combine, terms_of

_TWIST_MM = 0.0001

Wire = Literal["free", "in", "off"]
"""Threaded and in the open, in its kerf, or not threaded."""
Arc = tuple[complex, float]
"""Its centre and its sweep."""


class Control:
    def __init__(self, job: Job, dialect: Dialect, uses_top: bool) -> None:
        self.job, self.dialect = job, dialect
        self.draft = Draft(job.file, job.words)
        self.ledger = Ledger(self.draft)
        self.modal = Modal(
            absolute_centres=dialect.absolute_centres,
            four_axes="four_axes_on" not in dialect.codes.values(),
        )
        self.frame = Frame(job, self.modal, dialect.absolute_top and uses_top)
        self.systems = Systems(self.draft, self.modal, self.frame.zeros)
        self.values = Values(dialect.bare_scale, self.modal)
        self.file, self.line = job.file, 0
        self.offset_mm: float | None = None
        self.offset_entry: int | None = None
        self.taper_deg: float | None = None
        self.wire: Wire = "free"
        self.for_one_move = {"ignore_contact"}
        """The process words that the next move ends."""
        self.touches = 0
        self.bare_at: Origin | None = None
        self.setup: dict[str, float] = {}
        """Heights that the program gives."""
        self.warnings: list[tuple[Origin, str]] = []
        self.data: dict[str, Any] = {}
        self._rotary = next((a for a in job.machine.blocks(Axis) if a.letter == "c"), None)
        self.draft.place(self.frame.pose(self.frame.at))

    @property
    def origin(self) -> Origin:
        return Origin(self.file, self.line)

    @property
    def slack_mm(self) -> float:
        return RADII_AGREE_MM * (2 if self.modal.inches else 1)

    def warn(self, problem: str) -> None:
        self.warnings.append((self.origin, problem))

    def set(self, **words: Any) -> None:
        self.draft.set(**words)
        self.restyle()

    def restyle(self) -> None:
        draft, hand = self.draft, self.frame.hand
        draft.side, draft.lean_side = self.modal.offset * hand, self.modal.taper * hand
        draft.offset_mm = self._offset_mm() if self.modal.offset else 0.0
        draft.lean = math.tan(math.radians(self.taper_deg or 0.0))
        draft.restyle()

    def table_offset_mm(self, entry: int) -> float | None:
        return self.values.registers.get(entry, self.job.settings.offsets_mm.get(entry))

    def _offset_mm(self) -> float:
        entry = self.offset_entry
        offset = self.offset_mm if entry is None else self.table_offset_mm(entry)
        if offset is None:
            return self.job.offset_mm(self.draft.words.get("condition"), self.origin)
        if terms_of(offset):
            raise Refusal("an offset cannot depend on a touch; give it a fixed value")
        if not abs(offset) <= MAX_OFFSET_MM:
            raise Refusal(
                f"an offset of {offset:g} mm is over {MAX_OFFSET_MM:g} mm; check its unit"
            )
        return offset

    def action(self, name: str, **arguments: Any) -> None:
        if name in ("stop", "dwell", "thread"):
            self.systems.waits()
        elif name == "find":
            self.need_coordinates("a set-up cycle")
            self.systems.touched({"x", "y"}, self.line)
        elif name == "square_wire":
            self.systems.touched(set(), self.line)
        self.draft.action(self.line, name, **arguments)

    def hold(self, held: dict[str, float]) -> None:
        """From here on, just these axes stand at machine coordinates."""
        self.set(machine=held or None)
        self.action("relocate")

    def need_coordinates(self, what: str, axes: Container[str] = "xyzc") -> None:
        for letter in self.draft.words.get("machine", ()):
            if letter in axes:
                raise Refusal(
                    f"after G53, {letter.upper()} is at no coordinate of the program, which {what} "
                    f"needs; go to one first, with G90 G00 {letter.upper()}"
                )

    def leave_kerf(self) -> None:
        if self.wire == "in":
            self.action("unthread", implied=True)
            self.wire = "off"

    def need_wire(self) -> None:
        if self.wire == "off":
            self.action("thread", implied=True)
            self.wire = "free"

    def coordinates(self, block: Block) -> dict[str, float]:
        """Takes a block's axis words."""
        return self.values.coordinates(block.words)

    def move(self, block: Block) -> None:
        """Makes the block's own move, if it has one."""
        block.moved = True
        axes, row = self.frame.placed_by(block.words), len(self.draft)
        if not (aim := self.aim(block)):
            return
        self.go(*aim)
        rapid = aim[2]
        if self.systems.moved(axes, rapid, row, self.line) and rapid and self.wire == "in":
            # The rapid has no length here, but may have on the table. No retreat may pass it.
            self.action("relocate", implied=True)
        if (held := self.draft.words.get("machine")) and not axes.isdisjoint(held):
            if self.modal.incremental:
                self.need_coordinates("an incremental move", axes)
            self.hold({letter: at for letter, at in held.items() if letter not in axes})

    def aim(self, block: Block) -> tuple[list[float], list[Terms], bool, Arc | None] | None:
        """Takes the words of a block's move, and gives the arguments of `go` for it."""
        frame, modal, words = self.frame, self.modal, block.words
        self.values.saw_bare = False
        values = self.coordinates(block)
        curved = modal.motion in ARCS
        # A centre alone is a full circle, but not beside a code such as G92 that takes the axes.
        circle = curved and ("I" in words or "J" in words) and "axes" not in block.groups
        if not (values or circle):
            return None
        if modal.motion is None:
            raise Refusal("no motion code is in force; add G00 or G01")
        if not modal.four_axes and (values.get("U") or values.get("V")):
            raise Refusal("U and V move only between G74 and G75; add G74 above")
        if modal.system not in frame.known and not modal.incremental:
            frame.known.add(modal.system)
            self.warn(
                f"{modal.system} is not set, so it has the zero of G54; set it with G92 or "
                "'work_offsets', unless the operator sets it on the machine"
            )
        if "C" in values and self._rotary and not modal.incremental:
            values["C"] = self._rotary.destination(frame.reading("C"), values["C"])
        at, terms = frame.target(values, modal.incremental)
        if not modal.four_axes:
            at[U] = at[V] = 0.0
        return at, terms, modal.motion is Motion.RAPID, self._arc(block, at) if curved else None

    def _arc(self, block: Block, at: list[float]) -> Arc:
        frame, words = self.frame, block.words
        start, end = complex(*frame.at[:2]), complex(*at[:2])
        turn = (1 if self.modal.motion == Motion.COUNTER_CLOCKWISE else -1) * frame.hand
        if "I" in words or "J" in words:
            given = {k: self.values.length(words.pop(k)) for k in "IJ" if k in words}
            if any(map(terms_of, given.values())):
                raise Refusal("an arc cannot depend on a touch; give its centre as numbers")
            if self.modal.absolute_centres:
                x, y = (given.get(i, frame.reading(axis)) for i, axis in ("IX", "JY"))
                centre = complex(*frame.zero[:2]) + frame.vector(x, y)
            else:
                centre = start + frame.vector(given.get("I", 0.0), given.get("J", 0.0))
        elif "R" in words and self.dialect.radius_arcs:
            radius = self.values.length(words.pop("R"))
            centre = centre_by_radius(start, end, radius, turn, self.slack_mm)
        else:
            raise Refusal("the arc has no centre; add I and J, or G01 if it is a line")
        return centre, sweep_of(start, end, centre, turn, self.slack_mm)

    def go(
        self,
        at: list[float],
        terms: list[Terms],
        rapid: bool,
        arc: Arc | None = None,
    ) -> None:
        frame, kind = self.frame, Kind.RAPID if rapid else Kind.CUT
        if not rapid and "machine" in self.draft.words:
            self.need_coordinates("a cut")
        shifts = terms != frame.terms
        if not (shifts or (arc and arc[1]) or math.dist(at, frame.at) > 1e-9):
            self._end_move()
            return
        if not rapid and self.job.has_wire:
            self.need_wire()
            self.wire = "in"
        elif shifts or at[:Z] + at[U:] != frame.at[:Z] + frame.at[U:]:
            self.leave_kerf()
        if shifts:
            self._shift(terms, rapid)
        if arc and arc[1]:
            self._curve(kind, at, *arc)
        elif math.dist(at, frame.at) > 1e-9:
            self.draft.move(kind, self.line, frame.pose(at))
        frame.at, frame.terms, frame.moved = at, terms, True
        self._end_move()

    def _end_move(self) -> None:
        if self.bare_at is None and self.values.saw_bare:
            self.bare_at = self.origin
        if not self.for_one_move.isdisjoint(self.draft.words):
            self.set(**dict.fromkeys(self.for_one_move))
            self.for_one_move = {"ignore_contact"}

    def _shift(self, terms: list[Terms], rapid: bool) -> None:
        changes = [combine(new, old, -1) for new, old in zip(terms, self.frame.terms, strict=True)]
        if not any(changes):
            return
        if not rapid or any(changes[U:]):
            raise Refusal(
                "where this move ends depends on a touch, which only a rapid in X, Y or Z may; "
                "name the touched place with G92 first"
            )
        pairs = ([[key, share] for key, share in change.items()] for change in changes)
        self.action("shift", **{a: p for a, p in zip("xyz", pairs, strict=False) if p})

    def _curve(self, kind: Kind, at: list[float], centre: complex, sweep: float) -> None:
        frame, bottom = self.frame, (centre.real, centre.imag, sweep)
        was = frame.at
        if frame.absolute_top:
            self.draft.move(kind, self.line, frame.pose(at), (*bottom, 0.0, 0.0, 0.0))
        elif at[U:C] == was[U:C]:
            top = centre.real + at[U], centre.imag + at[V], sweep
            self.draft.move(kind, self.line, frame.pose(at), bottom + top)
        else:
            # An arc plus a changing lean is no arc, so the top follows it in chords.
            arm, end_radius = complex(*was[:2]) - centre, abs(complex(*at[:2]) - centre)
            count = math.ceil(abs(sweep) * math.sqrt(abs(arm) / (8 * _TWIST_MM)))
            for step in range(1, count + 1):
                part = step / count
                here = [old + (new - old) * part for old, new in zip(was, at, strict=True)]
                growth = 1 + (end_radius / abs(arm) - 1) * part
                point = centre + arm * growth * cmath.exp(1j * sweep * part)
                here[X], here[Y] = point.real, point.imag
                piece = centre.real, centre.imag, sweep / count, 0.0, 0.0, 0.0
                self.draft.move(kind, self.line, frame.pose(here if step < count else at), piece)
