"""Opens a DXF file, and finds its units and the lines of its entities."""

from __future__ import annotations

import io
import logging
import re
from dataclasses import dataclass

import ezdxf
from ezdxf.document import Drawing
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.lldxf.tagger import binary_tags_loader

from softplc import InputError, Origin, decode_text

from ..text import BINARY_DXF

_PARTS = {"VERTEX", "SEQEND", "ATTRIB"}


@dataclass
class Document:
    drawing: Drawing
    entities: list[tuple[int, DXFGraphic]]
    """Those of the model space, each with its line."""
    unit_code: int


def open_document(content: bytes, file: str) -> Document:
    logging.getLogger("ezdxf").setLevel(logging.CRITICAL)
    text = "" if content.startswith(BINARY_DXF) else decode_text(content, file).rstrip() + "\n"
    text = re.sub(r"(?<![ \t])[ \t]++\n", "\n", text)
    skipped = len(text) - len(text := text.lstrip("\n"))
    try:
        if text:
            drawing = ezdxf.read(io.StringIO(text))  # type: ignore[attr-defined]
        else:
            drawing = Drawing.load(binary_tags_loader(content))
        entities = list(drawing.modelspace())
    except Exception as error:
        # ezdxf meets a damaged file with errors of every kind.
        line = re.search(r"line:? (\d+)", str(error))
        cause = " ".join(str(error).split())[:120].rstrip(".") or "it ends early"
        raise InputError(
            Origin(file, int(line[1]) + skipped if line else 1),
            f"the DXF file is damaged ({cause}); save it again from the CAD program",
        ) from None
    lines = _entity_lines(text, skipped)
    if len(lines) != len(entities):
        lines = [1] * len(entities)
    # ezdxf makes up a header, in metres, for a file that has none.
    has_units = "$INSUNITS" in text or b"$INSUNITS" in content
    units = drawing.header.get("$INSUNITS", 0) if has_units else 0
    return Document(drawing, list(zip(lines, entities, strict=True)), units)


def _entity_lines(text: str, skipped: int) -> list[int]:
    found: list[int] = []
    inside = counted = False
    lines = iter(text.split("\n"))
    for pair, (code, value) in enumerate(zip(lines, lines, strict=False)):
        code, value = code.strip(), value.strip()
        if not inside:
            inside = code == "2" and value == "ENTITIES"
        elif code == "0":
            if value == "ENDSEC":
                break
            if counted := value not in _PARTS:
                found.append(2 * pair + 2 + skipped)
        elif code == "67" and value == "1" and counted:
            found.pop()
    return found
