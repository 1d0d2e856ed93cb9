"""A program's text, with the characters of East Asian keyboards made plain."""

from __future__ import annotations

import contextlib
import functools
import re
import unicodedata

from softplc import decode_text

BINARY_DXF = b"AutoCAD Binary DXF"

_FULL_WIDTH = re.compile("[\uff01-\uff5e\u3000]")
_LOOKALIKES = {0x2212: "-", 0x2013: "-", 0x2014: "-", 0x3002: ".", 0x200B: "", 0xFEFF: ""}


def program_text(content: bytes, file: str) -> str:
    text = decode_text(content, file)
    if text.isascii():
        return text
    # Shift-JIS is mostly valid GBK too. Only full-width words need the two told apart.
    with contextlib.suppress(UnicodeError):
        japanese = content.decode("cp932")
        if len(_FULL_WIDTH.findall(japanese)) > len(_FULL_WIDTH.findall(text)) and not _is_utf8(
            content
        ):
            text = decode_text(japanese.encode(), file)
    return plain_characters(text)


def plain_characters(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)


def _is_utf8(content: bytes) -> bool:
    return content.decode(errors="ignore").encode() == content


def shown(text: str) -> str:
    """A piece of a program, fit for a message."""
    printable = "".join(c if c.isprintable() else "?" for c in text.strip()[:40])
    return f"'{printable}{'...' * (len(text.strip()) > 40)}'"


@functools.lru_cache(maxsize=512)
def code_name(letter: str, number: str) -> str:
    """G1, G01 and G001 are all G01."""
    whole, _, tenths = number.partition(".")
    return f"{letter}{int(whole):02d}{f'.{tenths}' if tenths.strip('0') else ''}"


def count_lines(text: str) -> int:
    """Those that are not empty."""
    while "\n\n" in text:
        text = text.replace("\n\n", "\n")
    return text.count("\n")
