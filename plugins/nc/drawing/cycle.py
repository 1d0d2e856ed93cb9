"""Cuts a drawing: by itself with the defaults, or as a YAML job says."""

from __future__ import annotations

from softplc import InputError, Origin

from ...motion import Toolpath
from ..extensions import Cycle
from ..geometry.faces import wire_path
from ..job import Job
from .settings import Drawing


def cut_drawing(content: bytes, job: Job) -> Toolpath:
    return _cut(Drawing(drawing=job.file), job.file, content, job)


def _build(keys: Drawing, job: Job) -> Toolpath:
    job.thickness_mm = job.options.get("thickness", keys.thickness_mm or job.thickness_mm)
    path = _cut(keys, *job.read_beside(keys.drawing, job.locate("drawing")), job)
    path.lines[:] = job.locate("drawing").line
    return path


def _cut(keys: Drawing, file: str, content: bytes, job: Job) -> Toolpath:
    from .chains import closed_contours
    from .entities import read_strands
    from .layout import Layout
    from .passes import Cutter

    if not job.has_wire:
        raise InputError(Origin(job.file), "a drawing is cut with a wire; choose a wire machine")
    contours = closed_contours(read_strands(content, file, keys, job), keys.gap_mm, file)
    cutter = Cutter(keys, file, job)
    layout = Layout(contours, keys, file, job)
    for visit in layout.visits(cutter.offset_mm, cutter.flare_mm):
        cutter.cut(visit)
    path = wire_path(cutter.draft, job)
    holes = sum(layout.wire_inside)
    job.program.notes.append(f"holes: {holes}, outlines: {len(contours) - holes}")
    return path


DRAWING = Cycle("drawing", Drawing, _build)
