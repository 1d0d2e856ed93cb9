"""The job that pairs a program for the top face with one for the bottom, block for block."""

from __future__ import annotations

import copy

import numpy as np
from pydantic import Field

from softplc import InputError, Schema

from ..motion import Kind, Placing, Toolpath
from .extensions import Cycle
from .geometry.draft import Draft
from .geometry.faces import wire_path
from .iso import reader as iso
from .job import Job
from .listings import three_b
from .settings import MAX_THICKNESS_MM
from .text import program_text


class Paired(Schema):
    top: str = Field(description="A 3B, 4B or ISO program in the job's folder")
    bottom: str = Field(description="Its conditions and stops are the job's")
    thickness_mm: float | None = Field(None, ge=0.001, le=MAX_THICKNESS_MM)


def _read(key: str, name: str, job: Job) -> Draft:
    face = copy.copy(job)
    face.placing = Placing()
    face.file, content = job.read_beside(name, job.locate(key))
    text = program_text(content, face.file)
    draft = (
        three_b.read(text, face) if three_b.recognises(text) else iso.interpret(text, face).draft
    )
    job.placing = face.placing  # The bottom is read last, and is the job.
    poses = draft.nominal().poses
    if any(style.lean for style in draft.styles) or np.any(poses[:, :2] != poses[:, 3:5]):
        raise InputError(job.locate(key), f"{name} has a taper of its own; remove it")
    return draft


def build(keys: Paired, job: Job) -> Toolpath:
    job.thickness_mm = job.options.get("thickness", keys.thickness_mm or job.thickness_mm)
    upper, lower = _read("top", keys.top, job), _read("bottom", keys.bottom, job)
    top, bottom = upper.nominal(), lower.nominal()
    above, below = (np.flatnonzero(path.kinds != Kind.ACTION) for path in (top, bottom))
    if len(above) != len(below):
        raise InputError(
            job.locate("top"),
            f"{keys.top} has {len(above)} moves and {keys.bottom} has {len(below)}; "
            "split blocks until the counts are equal",
        )
    if np.any(top.poses[0] != bottom.poses[0]):
        raise InputError(
            job.locate("top"), "the two programs start apart; start both at the start hole"
        )
    offsets = [
        np.array([style.offset_mm for style in draft.styles])[path.word_index[rows]]
        for draft, path, rows in ((upper, top, above), (lower, bottom, below))
    ]
    if (unlike := (top.kinds[above] != bottom.kinds[below]) | (offsets[0] != offsets[1])).any():
        raise InputError(
            upper.origin(above[unlike.argmax()]),
            f"this move pairs with {lower.origin(below[unlike.argmax()])}, but they differ in "
            "their offset or in being a rapid; make them alike",
        )
    moves_made = np.cumsum(bottom.kinds != Kind.ACTION)
    bottom.poses[1:, 3:5] = top.poses[np.append(0, above + 1)[moves_made], :2]
    bottom.arcs[below, 3:] = top.arcs[above, :3]
    path = wire_path(lower, job)
    path.lines[:] = job.locate("bottom").line
    return path


PAIRED = Cycle("paired", Paired, build)
