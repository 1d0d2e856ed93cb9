"""Recognises a program's format by its content, and compiles it."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from softplc import InputError, Machine, Origin, Program

from ..motion import Kind, Toolpath
from . import cycles
from .approaches import first_pose, with_approaches_aimed
from .extensions import Format
from .geometry.effort import check_arcs
from .geometry.faces import wire_path
from .geometry.transforming import transform
from .iso import reader as iso
from .job import Job
from .listings import ruled, three_b
from .text import BINARY_DXF, program_text

_DWG = re.compile(rb"AC10\d\d\0")
_DXF = re.compile(r"^[ \t]*0[ \t]*\n[ \t]*SECTION[ \t]*\n[ \t]*2[ \t]*$", re.M)


def compile_program(
    path: Path, content: bytes, machine: Machine, options: dict[str, Any]
) -> Program:
    job = Job(path, machine, options)
    job.digest.update(content)
    asked = job.transform
    toolpath, program = _read(content, job), job.program
    if not len(toolpath):
        raise InputError(
            Origin(job.file),
            "the file has no moves; name a 3B, 4B, ISO or ruled-surface program, "
            "a DXF drawing or a YAML job",
        )
    transform(toolpath, job, offset_to_come=False)
    check_arcs(toolpath, job.file)
    toolpath = with_approaches_aimed(toolpath)
    job.placing.first = first_pose(toolpath)
    job.placing.into(program)
    if asked:
        program.notes.append(str(asked))
    if program.data.get("skippable"):
        fate = "are left out" if options.get("block_skip") else "run, unless block skip is on"
        program.notes.append(f"the blocks that begin with / {fate}")
    x, y, z = toolpath.poses[0, :3].tolist()
    program.setup.setdefault("datum", {"x": x, "y": y, "z": z})
    for plain in (program.setup, program.data):
        plain.setdefault("thickness_mm", job.thickness_mm)
    cut_mm = toolpath.face_lengths()[toolpath.kinds == Kind.CUT].sum()
    program.notes.insert(0, f"{len(toolpath)} moves and stops, {cut_mm:.3f} mm of cut")
    program.digest = job.digest.hexdigest()
    return toolpath.into(program)


def _read(content: bytes, job: Job) -> Toolpath:
    if _DWG.match(content):
        raise InputError(Origin(job.file), "this is a DWG drawing; save it as DXF")
    text = "" if content.startswith(BINARY_DXF) else program_text(content, job.file)
    if offered := _offered_format(text, job):
        return offered.read(text, job)
    if content.startswith(BINARY_DXF) or _DXF.search(text[:20_000]):
        from .drawing.cycle import cut_drawing

        return cut_drawing(content, job)
    if cycles.recognises(text):
        return cycles.read(text, job)
    for listing in (three_b, ruled):
        if listing.recognises(text):
            return wire_path(listing.read(text, job), job)
    control = iso.interpret(text, job)
    # A long program's text is as large as one of its arrays.
    del text
    return iso.path_of(control, job)


def _offered_format(text: str, job: Job) -> Format | None:
    """Formats that share a name were checked when the machine was loaded. Others meet only here."""
    plugin_of = job.machine.plugin_of
    if not (fitting := [f for f in job.machine.extensions(Format) if f.recognises(text)]):
        return None
    first, *others = fitting
    for other in others:
        if other.name != first.name and plugin_of(other) != plugin_of(first):
            raise InputError(
                Origin(job.file),
                f"the plugins '{plugin_of(first)}' and '{plugin_of(other)}' both recognise this "
                f"file, as the formats '{first.name}' and '{other.name}'; load only one of them",
            )
    return first
