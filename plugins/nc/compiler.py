"""Recognises a program's format by its content, and compiles it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from softplc import InputError, Machine, Origin, Program

from ..motion import Kind, Toolpath
from . import cycles, three_b
from .extensions import Format
from .iso import reader as iso
from .job import Job
from .text import program_text


def compile_program(
    path: Path, content: bytes, machine: Machine, options: dict[str, Any]
) -> Program:
    job = Job(path, machine, options)
    job.digest.update(content)
    toolpath, program = _read(content, job), job.program
    if not len(toolpath):
        raise InputError(
            Origin(job.file), "the program has no moves; check that it is the right file"
        )
    x, y, z = toolpath.poses[0, :3].tolist()
    program.setup.setdefault("datum", {"x": x, "y": y, "z": z})
    for plain in (program.setup, program.data):
        plain.setdefault("thickness_mm", job.thickness_mm)
    cut_mm = toolpath.face_lengths()[toolpath.kinds == Kind.CUT].sum()
    program.notes.insert(0, f"{len(toolpath)} moves and stops, {cut_mm:.3f} mm of cut")
    program.digest = job.digest.hexdigest()
    return toolpath.into(program)


def _read(content: bytes, job: Job) -> Toolpath:
    text = program_text(content, job.file)
    for offered in job.machine.extensions(Format):
        if offered.recognises(text):
            return offered.read(text, job)
    if cycles.recognises(text):
        return cycles.read(text, job, [])
    if three_b.recognises(text):
        return three_b.read(text, job.file, job.words)
    return iso.read(text, job)
