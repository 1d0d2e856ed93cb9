"""Walks a drawing's entities and inserted blocks, and gives each as a strand in millimetres."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import islice, product
from typing import Any, NamedTuple

from softplc import InputError, Origin, suggest

from ..job import Job
from .document import Document, open_document
from .fitting import Piece
from .settings import Drawing
from .shapes import SHAPES, Placement, Unreadable, own_plane, xy

MAX_NESTING = 16
MAX_ENTITIES = 200_000
MAX_PIECES = 1_000_000
MAX_CONTOURS = 10_000
MAX_FITTED = 20_000
"""Arcs fitted to splines and ellipses, and one more for every `BYTES_AN_ARC` of the file."""
BYTES_AN_ARC = 4
MAX_COORDINATE_MM = 1e6
MAX_SIZE_MM = 10_000
LARGEST_IN_METRES = 2.0

_METRES = 6
_MM_PER_UNIT = {
    0: 1,
    1: 25.4,
    2: 304.8,
    4: 1,
    5: 10,
    6: 1000,
    8: 25.4e-6,
    9: 0.0254,
    13: 0.001,
    14: 100,
}
_UNIT_CODES = {"inch": 1, "mm": 4, "cm": 5, "m": _METRES}
_NOTES = {
    *("TEXT", "MTEXT", "ATTDEF", "ATTRIB", "DIMENSION", "ARC_DIMENSION", "TOLERANCE", "LEADER"),
    *("LARGE_RADIAL_DIMENSION", "MLEADER", "MULTILEADER", "ACAD_TABLE", "HATCH", "POINT", "SOLID"),
    *("XLINE", "RAY", "VIEWPORT", "IMAGE", "WIPEOUT", "OLE2FRAME", "PDFUNDERLAY", "RTEXT"),
}


class Strand(NamedTuple):
    """The pieces of one entity, end to end."""

    line: int
    pieces: list[Piece]


def read_strands(content: bytes, file: str, keys: Drawing, job: Job) -> list[Strand]:
    document = open_document(content, file)
    walk = _Walk(document, file, keys, job, MAX_FITTED + len(content) // BYTES_AN_ARC)
    code = _UNIT_CODES[keys.units] if keys.units else document.unit_code
    if code not in _MM_PER_UNIT:
        raise InputError(
            Origin(file), f"the drawing's unit ($INSUNITS {code}) is no size for a part; use mm"
        )
    if code == _METRES and not keys.units:
        strands = walk.strands(1.0)
        ends = [piece.end for strand in strands for piece in strand.pieces]
        # Metres are what some libraries write unless told otherwise.
        if max(abs(end - ends[0]) for end in ends) > LARGEST_IN_METRES:
            problem = f"the drawing says metres, which makes it over {LARGEST_IN_METRES:g} m across"
            job.warn(Origin(file), f"{problem}; it is read as millimetres")
            return strands
    return walk.strands(_MM_PER_UNIT[code])


class _Walk:
    def __init__(
        self, document: Document, file: str, keys: Drawing, job: Job, may_fit: int
    ) -> None:
        self.document, self.file, self.job = document, file, job
        self.wanted = {name.lower() for name in keys.layers}
        layers = document.drawing.layers
        self.hidden = {one.dxf.name.lower() for one in layers if one.is_off() or one.is_frozen()}
        self.seen: set[str] = set()
        self._sizes: dict[str, int] = {}
        self._may_fit, self._fitted = may_fit, 0
        self._fits: dict[tuple[int, complex, complex], tuple[complex, list[Piece]]] = {}

    def strands(self, mm_per_unit: float) -> list[Strand]:
        strands, entities, pieces, loops = [], 0, 0, 0
        self._fitted, self._fits = 0, {}
        for line, entity in self.document.entities:
            origin = Origin(self.file, line)
            try:
                if (entities := entities + self._size(entity, ())) > MAX_ENTITIES:
                    raise Unreadable(
                        f"takes the drawing past the limit of {MAX_ENTITIES:,} entities; "
                        "use smaller arrays, or split the drawing"
                    )
                for shape in self._shapes(entity, Placement(mm_per_unit), "0", origin):
                    if found := _checked(shape, MAX_PIECES - pieces):
                        strands.append(Strand(line, found))
                        pieces += len(found)
                        loops += abs(found[0].start - found[-1].end) < 1e-6
                    if loops > MAX_CONTOURS:
                        raise Unreadable(
                            f"passes the limit of {MAX_CONTOURS:,} contours; split the drawing"
                        )
            except Unreadable as error:
                raise InputError(origin, f"this {entity.dxftype()} {error}") from None
            except InputError:
                raise
            except Exception as error:
                # ezdxf builds a spline only now, from whatever numbers the file has.
                problem = f"this {entity.dxftype()} is damaged ({str(error)[:100]}); draw it again"
                raise InputError(origin, problem) from None
        for name in self.wanted - self.seen:
            problem = f"nothing to cut is on a layer '{name}'; {suggest(name, self.seen)}"
            raise InputError(self.job.locate("layers"), problem)
        if not strands:
            raise InputError(
                Origin(self.file), "the model space shows no lines or curves; check the export"
            )
        return strands

    def _block(self, insert: Any) -> Any:
        block = self.document.drawing.blocks.get(insert.dxf.name)
        if block is None or block.block is None or block.block.is_xref:
            raise Unreadable(f"needs the block '{insert.dxf.name}', which the file lacks; bind it")
        return block

    def _size(self, entity: Any, parents: tuple[str, ...]) -> int:
        """How many entities this one stands for, counted before any is made."""
        if entity.dxftype() != "INSERT":
            return 1
        name = entity.dxf.name.lower()
        if name in parents:
            raise Unreadable(f"has a block, '{entity.dxf.name}', that contains itself; explode it")
        _check_nesting(len(parents))
        if name not in self._sizes:
            self._sizes[name] = 1 + sum(
                self._size(e, (*parents, name)) for e in self._block(entity)
            )
        return self._sizes[name] * math.prod(_array(entity))

    def _shapes(
        self, entity: Any, place: Placement, inherited: str, origin: Origin, depth: int = 0
    ) -> Iterator[Iterator[Piece]]:
        kind = entity.dxftype()
        if kind in _NOTES:
            return
        known = kind in SHAPES or kind == "INSERT"
        layer = entity.dxf.layer.lower() if entity.dxf.is_supported("layer") else "0"
        layer = inherited if layer == "0" else layer
        if layer == "defpoints" or (known and entity.dxf.invisible):
            return
        if layer in self.hidden and not self.wanted:
            self.job.warn(Origin(origin.file), f"the layer '{layer}' is hidden, and is not cut")
        elif kind == "INSERT":
            _check_nesting(depth)
            block = self._block(entity)
            for inner in _placements(entity, xy(block.block.dxf.base_point), place):
                for part in block:
                    yield from self._shapes(part, inner, layer, origin, depth + 1)
        else:
            self.seen.add(layer)
            if self.wanted and layer not in self.wanted:
                return
            if not known:
                raise Unreadable(
                    f"{f'holds a {kind}, which ' * bool(depth)}cannot be cut; explode it, or leave "
                    "it out with 'layers' in a YAML job"
                )
            stretched = bool(place.a and place.b) and kind != "LINE"
            fitted = stretched or kind in ("SPLINE", "ELLIPSE")
            yield self._fit(entity, place) if fitted else SHAPES[kind](entity, place)

    def _fit(self, entity: Any, place: Placement) -> Iterator[Piece]:
        """Fitting is slow, so a copy that is only shifted takes the pieces of the first."""
        if (key := (id(entity), place.a, place.b)) in self._fits:
            first, pieces = self._fits[key]
            shift = place.c - first
            yield from (Piece(start + shift, end + shift, sweep) for start, end, sweep in pieces)
            return
        pieces = []
        for piece in SHAPES[entity.dxftype()](entity, place):
            self._fitted += 1
            if self._fitted > self._may_fit:
                raise Unreadable(
                    f"passes the limit of {self._may_fit:,} arcs that a file of this size may have "
                    "fitted to its splines and ellipses; check the units, or use fewer copies"
                )
            pieces.append(piece)
            yield piece
        self._fits[key] = place.c, pieces


def _check_nesting(depth: int) -> None:
    if depth >= MAX_NESTING:
        raise Unreadable(f"nests blocks past the limit of {MAX_NESTING} levels; explode some")


def _array(insert: Any) -> tuple[int, int]:
    return max(insert.dxf.column_count, 1), max(insert.dxf.row_count, 1)


def _placements(insert: Any, base: complex, place: Placement) -> Iterator[Placement]:
    dxf, plane = insert.dxf, own_plane(insert, place)
    scale = Placement((dxf.xscale + dxf.yscale) / 2, (dxf.xscale - dxf.yscale) / 2)
    scale = scale.after(Placement(c=-base))
    turn = cmath.exp(1j * math.radians(dxf.rotation))
    for column, row in product(*map(range, _array(insert))):
        step = complex(column * dxf.column_spacing, row * dxf.row_spacing)
        yield plane.after(Placement(turn, 0, xy(dxf.insert) + turn * step)).after(scale)


def _checked(shape: Iterator[Piece], room: int) -> list[Piece]:
    pieces: list[Piece] = []
    for count, piece in enumerate(islice(shape, room + 1)):
        if not abs(piece.start) + abs(piece.end) + abs(piece.sweep) < 2 * MAX_COORDINATE_MM:
            raise Unreadable(f"lies beyond the limit of {MAX_COORDINATE_MM:g} mm; check the units")
        if abs(piece.end - (pieces[0] if pieces else piece).start) > MAX_SIZE_MM:
            raise Unreadable(f"is over the limit of {MAX_SIZE_MM:,} mm across; check the units")
        if count == room:
            raise Unreadable(
                f"passes the limit of {MAX_PIECES:,} lines and arcs; split the drawing"
            )
        if abs(piece.end - piece.start) > 1e-7:
            pieces.append(piece)
    return pieces
