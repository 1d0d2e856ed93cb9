"""Reads columns of numbers from CSV, as spreadsheets and instruments save it."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from softplc.files.errors import InputError, Origin
from softplc.files.text import decode_text, read_bytes

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_TITLE_LINES = 100
_BATCH_ROWS = 256  # Few enough to be freed before the garbage collector looks at them.
_DELIMITERS = ";\t,| "
_FOREIGN = re.compile(r"[^0-9eE+\-.,\s]")
# Not #N/A or #DIV/0!, which a spreadsheet writes in place of a number.
_COMMENT = re.compile(r"#(\s|$|[A-Z]?[a-z])")
_WIDE = str.maketrans({chr(ord(c) + 0xFEE0): c for c in "0123456789+-.,;"} | {"\u2212": "-"})
# 1,234 and 1.234 could each be a thousand and more.
_GROUPED = re.compile(r"\s*[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}\s*")
# A Windows-1252 micro sign with the letter after it is valid GBK too, and has been read as that.
_SPELLINGS = str.maketrans(
    {"_": " ", "\u00b5": "u", "\u03bc": "u", "\uff75": "u"}
    | {(b"\xb5" + unit.encode()).decode("gbk"): f"u{unit}" for unit in "msAV"}
)


class Table(dict[str, NDArray[np.float64]]):
    """Columns of finite numbers by name, all of one length."""

    def __init__(self, file: str, lines: Sequence[int]) -> None:
        super().__init__()
        self._file, self._lines = file, np.array(lines)

    def locate(self, row: int) -> Origin:
        """The line on which a row stands."""
        return Origin(self._file, int(self._lines[row]))


def read_table(path: str | Path, columns: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """The named columns of a CSV file; others are passed over.

    The heading `Position (mm)` is the column `position_mm`. Write `time_s|t` to accept either
    heading; the first is the key in the result.
    """
    text = decode_text(read_bytes(Path(path), MAX_BYTES), str(path))
    return parse_table(text, str(path), columns, optional)


def parse_table(text: str, file: str, columns: Sequence[str], optional: Sequence[str]) -> Table:
    stream = io.StringIO(text if text.isascii() else text.translate(_WIDE))
    line, delimiter, headings = _find_header(stream, file, columns)
    places = {}
    for column in (*columns, *optional):
        found = [index for index, name in enumerate(headings) if name in column.split("|")]
        if len(found) > 1:
            raise InputError(Origin(file, line), f"two columns are '{column}'; keep one of them")
        if found:
            places[column.partition("|")[0]] = found[0]
    rows = _rows(stream, delimiter, len(headings), Origin(file, line))
    numbers = _Numbers(file, delimiter)
    lines = array("i")
    parts: dict[str, list[NDArray[np.float64]]] = {name: [] for name in places}
    while batch := list(itertools.islice(rows, _BATCH_ROWS)):
        at = [number for number, _ in batch]
        lines.extend(at)
        if len(lines) > MAX_ROWS:
            raise InputError(Origin(file, at[-1]), f"more than {MAX_ROWS} rows; split the file")
        for name, place in places.items():
            parts[name].append(numbers.convert([row[place] for _, row in batch], at, name))
    if not lines:
        raise InputError(Origin(file, line), "no rows follow the header; add the numbers")
    numbers.refuse_doubt()
    table = Table(file, lines)
    table.update({name: np.concatenate(arrays) for name, arrays in parts.items()})
    return table


def _find_header(
    stream: io.StringIO, file: str, columns: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The first line that names every column, under whichever delimiter makes it do so."""
    best_line, fewest = 1, list(columns)
    for number, line in enumerate(itertools.islice(stream, MAX_TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True))
            headings = ["_".join(re.findall(r"\w+|%", _plain(cell))) for cell in cells]
            missing = [name for name in columns if set(headings).isdisjoint(name.split("|"))]
            if not missing:
                return number, delimiter, headings
            if len(missing) < len(fewest):
                best_line, fewest = number, missing
    wanted = ",".join(column.partition("|")[0] for column in columns)
    raise InputError(
        Origin(file, best_line),
        f"no column is headed '{fewest[0].partition('|')[0]}'; "
        f"put a line such as '{wanted}' above the numbers",
    )


def _plain(heading: str) -> str:
    return heading.translate(_SPELLINGS).lower()


def _rows(
    stream: io.StringIO, delimiter: str, width: int, header: Origin
) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if len(row) != width or row[0][:1] in "#\t\xa0 ":
                if not "".join(row).strip() or _COMMENT.match(row[0]):
                    continue
                if "".join(row[width:]).strip():
                    raise InputError(
                        Origin(header.file, header.line + reader.line_num),
                        f"{len(row)} cells under {width} headings; if the numbers have decimal "
                        "commas, separate the cells with semicolons",
                    )
                row += [""] * (width - len(row))
            yield header.line + reader.line_num, row
    except csv.Error as error:
        where = Origin(header.file, header.line + reader.line_num)
        raise InputError(where, f"not valid CSV ({error}); check the quotes") from None


class _Numbers:
    """Converts cells, and watches that the file's decimal mark is beyond doubt."""

    def __init__(self, file: str, delimiter: str) -> None:
        self._file = file
        self._first: dict[str, tuple[Origin, str]] = {}
        # Semicolons come from countries where a point may group thousands.
        self._certain = set() if delimiter == ";" else {"."}

    def convert(self, cells: list[str], lines: list[int], name: str) -> NDArray[np.float64]:
        joined = " ".join(cells)
        for mark in ".,":
            if mark in joined and not (mark in self._first and mark in self._certain):
                self._note(mark, cells, lines)
        pointed = [cell.replace(",", ".") for cell in cells] if "," in joined else cells
        try:
            values = np.array(pointed, dtype=np.float64)
            if not _FOREIGN.search(joined) and np.isfinite(values).all():
                return values
        except ValueError:
            pass
        row = next(index for index, cell in enumerate(pointed) if not _is_number(cell))
        shown = repr(cells[row].strip()[:40]) if cells[row].strip() else "empty"
        raise InputError(
            Origin(self._file, lines[row]),
            f"'{name}' is {shown}; write a plain number, with no unit or thousands separator",
        )

    def _note(self, mark: str, cells: list[str], lines: list[int]) -> None:
        for line, cell in zip(lines, cells, strict=True):
            if mark in cell:
                self._first.setdefault(mark, (Origin(self._file, line), cell.strip()))
                if not _GROUPED.fullmatch(cell):
                    self._certain.add(mark)
                    return

    def refuse_doubt(self) -> None:
        if len(self._first) > 1:
            (first, one), (second, other) = sorted(self._first.values())
            raise InputError(
                second,
                f"'{other}' and '{one}' (line {first.line}) have different decimal marks; "
                "use one mark, and no thousands separator",
            )
        for mark, (origin, cell) in self._first.items():
            if mark not in self._certain:
                raise InputError(
                    origin,
                    f"'{cell}' may have a decimal mark or a thousands separator; "
                    f"write {cell}0 or {cell.replace(mark, '')}",
                )


def _is_number(cell: str) -> bool:
    try:
        return math.isfinite(float(cell)) and not _FOREIGN.search(cell)
    except ValueError:
        return False
