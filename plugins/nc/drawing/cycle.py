"""Cuts a drawing: by itself with the defaults, or as a YAML job says."""

from __future__ import annotations

from dataclasses import replace

from softplc import InputError, Origin

from ...motion import Toolpath
from ..extensions import Cycle
from ..geometry.faces import wire_path
from ..job import Job
from .settings import Drawing

_MOST_LISTED = 20


def cut_drawing(content: bytes, job: Job) -> Toolpath:
    return _cut(Drawing(drawing=job.file), job.file, content, job)


def _build(keys: Drawing, job: Job) -> Toolpath:
    job.thickness_mm = job.options.get("thickness", keys.thickness_mm or job.thickness_mm)
    path = _cut(keys, *job.read_beside(keys.drawing, job.locate("drawing")), job)
    path.lines[:] = job.locate("drawing").line
    return path


def _cut(keys: Drawing, file: str, content: bytes, job: Job) -> Toolpath:
    from .chains import closed_contours, place_of
    from .entities import read_strands
    from .layout import Layout
    from .passes import Cutter

    if not job.has_wire:
        raise InputError(Origin(job.file), "a drawing is cut with a wire; choose a wire machine")
    contours = closed_contours(read_strands(content, file, keys, job), keys.gap_mm, file)
    if (scale := job.transform.scale) != 1:
        # Leads, tabs and clearances keep their sizes, so the layout is of the scaled contours.
        job.transform = replace(job.transform, scale=1.0)
        contours = [replace(contour, curves=contour.curves.scaled(scale)) for contour in contours]
        starts = [(x * scale, y * scale) for x, y in keys.start_holes_mm]
        keys = keys.model_copy(update={"start_holes_mm": starts})
    job.placing.axes = "xy"
    cutter = Cutter(keys, file, job)
    layout = Layout(contours, keys, file, job)
    numbers = []
    for visit in layout.visits(cutter.offset_mm, cutter.flare_mm):
        first = cutter.passes_made + 1
        cutter.cut(visit)
        span = f"{first}" + f" to {cutter.passes_made}" * (cutter.passes_made > first)
        numbers.append(f"{span} from {place_of(job.transform(complex(visit.start)))}")
    path = wire_path(cutter.draft, job)
    holes = sum(layout.wire_inside)
    job.program.notes.append(f"holes: {holes}, outlines: {len(contours) - holes}")
    if cutter.passes_made > 1:
        more = "; and so on" * (len(numbers) > _MOST_LISTED)
        job.program.notes.append(f"passes: {'; '.join(numbers[:_MOST_LISTED])}{more}")
    return path


DRAWING = Cycle("drawing", Drawing, _build)
