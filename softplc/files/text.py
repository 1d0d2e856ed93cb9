"""Reads users' files, however their editor saved them."""

from __future__ import annotations

import codecs
import stat
from pathlib import Path

from softplc.files.errors import InputError, Origin

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Tried in order, never guessed by statistics: what carries meaning is ASCII in all of them.
_UNMARKED = ("utf-8", "gbk", "cp932")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The content of a regular file of at most `limit_bytes`."""
    origin = Origin(str(path))
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(origin, "this is not a regular file; name a file")
        if status.st_size > limit_bytes:
            raise InputError(
                origin,
                f"the file is larger than the limit of {limit_bytes / 2**20:g} MiB; split it",
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(origin, f"cannot read the file ({cause}); check its name") from None


def decode_text(data: bytes, file: str) -> str:
    """Text with `\\n` line ends, and without a byte-order mark or a closing Ctrl-Z."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), _bare_utf16(data))
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data)
    except UnicodeDecodeError:
        raise InputError(
            Origin(file), f"the file starts as {encoding} but is damaged; save it again as UTF-8"
        ) from None
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff")
    if text.rstrip().endswith(("\x1a", "\0")):
        text = text.rstrip("\x1a\0 \t\n") + "\n"
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(Origin(file, line), "this is binary data, not text; name a text file")
    return text


def _bare_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 4 <= min(len(data), 400) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decode_unmarked(data: bytes) -> str:
    for encoding in _UNMARKED:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
