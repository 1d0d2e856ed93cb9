"""Merges neighbouring points into as few requests as the protocol allows."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from softplc.fieldbus.profile import BIT_TABLES, Point, Table

MAX_READ_BITS, MAX_READ_REGISTERS = 2000, 125
MAX_WRITE_BITS, MAX_WRITE_REGISTERS = 1968, 123
MAX_READ_WRITE_REGISTERS = 121


@dataclass
class Span:
    """A run of addresses that one request reads or writes."""

    table: Table
    address: int
    count: int
    points: dict[str, Point] = field(default_factory=dict)

    @property
    def size_bytes(self) -> int:
        return (self.count + 7) // 8 if self.table in BIT_TABLES else 2 * self.count


def read_spans(
    points: dict[str, Point], max_gap: int, max_registers: int = MAX_READ_REGISTERS
) -> list[Span]:
    return _merge(_by_address(points), max_gap, MAX_READ_BITS, max_registers)


def write_spans(points: dict[str, Point], max_registers: int = MAX_WRITE_REGISTERS) -> list[Span]:
    """A write never spans a gap: it would overwrite a register that is not ours."""
    return ordered_spans(_by_address(points), max_registers)


def ordered_spans(points: dict[str, Point], max_registers: int) -> list[Span]:
    """Writes that keep the order in which they are given."""
    return _merge(points, 0, MAX_WRITE_BITS, max_registers)


def slices(spans: list[Span], start: int = 0) -> list[slice]:
    """Where each span's bytes lie in an image."""
    ends = list(accumulate((span.size_bytes for span in spans), initial=start))
    return [slice(*pair) for pair in pairwise(ends)]


def _by_address(points: dict[str, Point]) -> dict[str, Point]:
    return dict(sorted(points.items(), key=lambda item: (item[1].table, item[1].address)))


def _merge(points: dict[str, Point], max_gap: int, max_bits: int, max_registers: int) -> list[Span]:
    spans: list[Span] = []
    previous = Point(address=0)
    for name, point in points.items():
        limit = max_bits if point.table in BIT_TABLES else max_registers
        end = point.address + point.size
        if (
            not spans
            or spans[-1].table != point.table
            or point.address < previous.address
            or (point.address < previous.address + previous.size and point.mask & previous.mask)
            or point.address > spans[-1].address + spans[-1].count + max_gap
            or end - spans[-1].address > limit
        ):
            spans.append(Span(point.table, point.address, 0))
        span = spans[-1]
        span.count = max(span.count, end - span.address)
        span.points[name] = previous = point
    return spans


def overlaps(points: dict[str, Point]) -> list[tuple[str, str]]:
    """Pairs of points that claim the same bit."""
    taken: dict[tuple[str, int], list[tuple[str, int]]] = {}
    pairs = []
    for name, point in points.items():
        for address in range(point.address, point.address + point.size):
            users = taken.setdefault((point.table, address), [])
            pairs += [(name, other) for other, used in users if used & point.mask]
            users.append((name, point.mask))
    return list(dict.fromkeys(pairs))
