"""Rows as CSV or Markdown, in which users' text stays text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

Rows = Iterable[Sequence[object]]
_FORMULA = re.compile(r"[\t\r]|\s*[-=+@]")


def inert(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell):
        return f"'{cell}"
    return cell


def as_csv(header: Sequence[str], rows: Rows) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([inert(cell) for cell in row] for row in rows)
    return text.getvalue()


def as_markdown(header: Sequence[str], rows: Rows) -> str:
    def escaped(cell: object) -> str:
        return re.sub(r"([\\|<>\[\]*`])", r"\\\1", " ".join(str(cell).split()))

    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(escaped, line))} |\n" for line in lines)
