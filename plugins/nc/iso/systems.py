"""Follows a program through the work systems, so that the scan can place each stretch of it."""

from __future__ import annotations

from ...motion import Placing
from ..geometry.draft import Draft
from .modal import Modal

_PLANE = frozenset("xy")


class Systems:
    """Changes no row, since only the scan knows which systems the operator has set.

    Axes are given as sets of the toolpath's letters: x, y, z and c.
    """

    def __init__(self, draft: Draft, modal: Modal, zeros: dict[str, list[float]]) -> None:
        self._draft, self._modal = draft, modal
        self.written: set[str] = set()
        """The systems whose codes the program has."""
        self._bases = {name: name for name in zeros}
        """G92 ties a system to the one in which the tool then is."""
        self._first = self._present = ""
        self._in_place = False
        """The program starts where the axes stand."""
        self._entered: set[str] = set()
        self._placed: set[str] = set()
        self._own: set[str] = set()
        """Axes whose zero the program has set, or found, by itself."""
        self._known: set[str] = set()
        """Axes that have been given a coordinate since the tool came into the present system."""
        self._approach_from: int | None = 0
        """The first row that is not yet marked as an approach, while one may still go on."""
        self._obstacle = ""
        self.measure(zeros)

    def measure(self, zeros: dict[str, list[float]]) -> None:
        """Notes where the systems lie, before a G92 on the way moves any."""
        self._zeros = {name: [*zero[:3], zero[5]] for name, zero in zeros.items()}

    @property
    def settled(self) -> bool:
        """The next cut lies in the same system as the last."""
        return self._approach_from is None and self._bases[self._modal.system] == self._present

    def moved(self, axes: set[str], rapid: bool, row: int, line: int) -> bool:
        """A block has moved these axes, in the rows from `row` on. True if it left a system."""
        before = self._present
        if self._modal.incremental:
            axes = set()
            if not rapid:
                self._start_in_place()
        elif axes and (base := self._bases[self._modal.system]) != self._present:
            self._enter(base, row)
        if new := axes - self._known:
            self._note_named(new, line)
        if not rapid:
            self._end_approach(line)
        self._known |= new
        if new and self._approach_from is not None:
            self._draft.mark(self._approach_from, approach=True)
            self._approach_from = len(self._draft)
        return before not in ("", self._present)

    def _note_named(self, axes: set[str], line: int) -> None:
        if not self._in_place:
            self._placed |= axes - self._own
        if self._present != self._first and (loose := axes - _PLANE - self._placed):
            self._hinder(
                line,
                f"{min(loose).upper()} is counted from the program's own zero, not from that of "
                f"{self._present}; set it with G92 in each system, or in none",
            )

    def _enter(self, base: str, row: int) -> None:
        if not self._first:
            self._first = self._present = base
            return
        self._present, self._known = base, set()
        self._entered.add(base)
        # The wire comes off in the system that it leaves.
        self._approach_from = row = self._draft.first_move(row)
        number = None if base == self._first else int(base[1:])
        self._draft.mark(row, work_system=number)
        self._draft.set(work_system=number)

    def _end_approach(self, line: int) -> None:
        if self._approach_from is None:
            return
        self._approach_from = None
        needed = _PLANE if self._in_place else _PLANE & self._placed
        if self._entered and not needed <= self._known:
            self._hinder(
                line,
                f"the work in {self._present} begins at a place that is known only in another "
                "system; go there first, with G00 and both X and Y",
            )

    def waits(self) -> None:
        """The program stops or dwells, so a place that it has reached must really be visited."""
        if self._known >= _PLANE:
            self._approach_from = None

    def renamed(self, axes: set[str], every_system: bool, line: int) -> None:
        """G92 has given these axes a coordinate."""
        self._start_in_place()
        self._end_approach(line)
        self._own |= axes
        system = self._modal.system
        if self._bases[system] == self._present:
            return
        if every_system or not axes >= _PLANE:
            self._hinder(
                line,
                f"G92 shifts {system} before the tool has gone there; go there first, with G00",
            )
        if axes >= _PLANE:
            self._bases[system] = self._present

    def touched(self, axes: set[str], line: int) -> None:
        self._start_in_place()
        self._end_approach(line)
        self._own |= axes

    def _start_in_place(self) -> None:
        if not self._first:
            self._first = self._present = self._modal.system
            self._in_place, self._approach_from = True, None

    def _hinder(self, line: int, problem: str) -> None:
        self._obstacle = self._obstacle or f"line {line}: {problem}"

    def placing(self) -> Placing:
        others = sorted(self._entered - {self._first})
        named = self._first in self.written and not self._in_place
        used = [name for name in (self._first, *others) if any(self._zeros.get(name, ()))]
        return Placing(
            axes="".join(axis for axis in "xyzc" if axis in self._placed),
            system=int(self._first[1:]) if named else 0,
            others=[int(name[1:]) for name in others],
            zeros={name[1:]: self._zeros[name] for name in used},
            obstacle=self._obstacle if others else "",
        )
