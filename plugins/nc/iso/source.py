"""A program file with its banner, comments and spaces gone, and its lines where they were."""

from __future__ import annotations

import re
from functools import cached_property

from .values import Refusal

GAP = "~"
"""Stands where a space parted two numbers."""

_COMMENT = re.compile(r"\([^()\n]*\)")
_GAP = re.compile(r" (?=[ \d.])(?<=[\d.] ) *(?=[\d.])")
_FILE_CALL = re.compile(r"M[ 0]*96(?!\d)([^;\n]*)", re.I)
_STARTS_AS_CODE = re.compile(
    r"[/;\s]*(?:[GMNXYZUVTHCWSD]\s*[-+=]?\s*[\d.]|T[PN]\s*[-+]?[\d.]|[GM][OIL]+\d*\b|[GM][OIL]\d)"
)
_WORD_LIKE = re.compile(r"(?<![A-Z])[GXY] *[-+]?\.?\d|^(?:[A-Z] *[-+]? *[\d.]++[ ;]*)++$")
_PROSE = re.compile(r"[^\W\d_]{3}|[^\x00-\x7f]")
_COLUMNS = re.compile(r"^[ \t(]*(ON[ \t]+OFF?\b[^()\n;]*)", re.M | re.I)
_LABEL = re.compile(r"(?:^|(?<=;))[NO](\d{1,9})(?!\d)", re.M)
_OPTIONAL = re.compile(r"(?:^|(?<=;))([NO]\d{1,9}:?)?/1?(?![\d/])([^;\n]*)", re.M)
_MAX_COMMENT_NESTING = 4
MAX_BANNER_LINES = 200


class Source:
    def __init__(self, text: str, file: str, semicolon_comments: bool, skip: bool = False) -> None:
        """With `skip`, the blocks that begin with / are left out."""
        self.file = file
        columns = _COLUMNS.search(text[:20_000])
        self.columns: list[str] = columns[1].upper().split() if columns else []
        """The headings of the condition rows."""
        self.names: list[str] = []
        """The files that M96 calls, as they are spelled. In the text, M96 has their index as P."""
        text = _without_banner(without_remarks(text, semicolon_comments))
        if re.search("M[ 0]*96", upper := text.upper()):
            upper = _FILE_CALL.sub(self._file_call, text).upper()
        text = upper
        self.closed = text[-200:].rstrip().endswith("%")
        self.text = packed(text) + "\n"
        self.optional_blocks = 0
        if "/" in self.text:
            self.text, self.optional_blocks = _OPTIONAL.subn(r"\1" if skip else r"\1\2", self.text)

    def _file_call(self, match: re.Match[str]) -> str:
        self.names.append(match[1].strip())
        return f"M96P{len(self.names) - 1}"

    @cached_property
    def _labels(self) -> dict[int, list[int]]:
        called = {int(n) for n in re.findall(r"P(\d{1,9})", self.text)}
        labels: dict[int, list[int]] = {}
        for match in _LABEL.finditer(self.text):
            if int(match[1]) in called:
                labels.setdefault(int(match[1]), []).append(match.start())
        return labels

    @cached_property
    def _main_ends(self) -> int:
        end = re.search(r"M(?:0*2|30)(?!\d)", self.text)
        return end.start() if end else 0

    def find(self, label: int) -> int:
        """Where a subprogram starts. The main program's block numbers give way to it."""
        places = self._labels.get(label, [])
        places = [place for place in places if place > self._main_ends] or places
        if not places:
            raise Refusal(f"there is no subprogram N{label:04d}; add it after M02")
        if len(places) > 1:
            lines = " and ".join(str(self.line_at(place)) for place in places[:2])
            raise Refusal(f"lines {lines} are both N{label:04d}; renumber one of them")
        return places[0]

    def line_at(self, place: int) -> int:
        return self.text.count("\n", 0, place) + 1


def without_remarks(text: str, semicolon_comments: bool) -> str:
    for _ in range(_MAX_COMMENT_NESTING):
        text = _COMMENT.sub(" ", text) if "(" in text else text
    return re.sub(r";.*", "", text) if semicolon_comments else text


def packed(text: str) -> str:
    """Without spaces, except for a GAP where one parted two numbers."""
    for space in "\t\f\v%":
        text = text.replace(space, " ")
    return _GAP.sub(GAP, text).replace(" ", "")


def _without_banner(text: str) -> str:
    """Blanks the lines on top that are plainly no blocks. A mistyped block stays, to be refused."""
    lines = text.split("\n", MAX_BANNER_LINES)
    for index, line in enumerate(lines[:MAX_BANNER_LINES]):
        upper = line.upper().lstrip("% \t")
        if _STARTS_AS_CODE.match(upper) or (_WORD_LIKE.search(upper) and not _PROSE.search(upper)):
            break
        lines[index] = ""
    return "\n".join(lines)
