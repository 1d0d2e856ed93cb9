"""Mirrors, scales and turns a path, as the job's flags ask."""

from __future__ import annotations

import numpy as np

from softplc import InputError, Origin

from ...motion import Column, Kind, Placing, Toolpath
from ..job import Job
from ..transform import Transform
from .curves import batches, points_in


def transform(path: Toolpath, job: Job, offset_to_come: bool) -> int:
    """Applies what is left of `job.transform` in place. Gives -1 if left and right changed."""
    if not (wanted := job.take_transform()) or not len(path):
        return 1
    if line := _tied_to_the_table(path, job):
        raise InputError(
            Origin(job.file, line),
            f"this step touches the work or turns the table, so the job cannot be {wanted}; "
            "set the work zero beforehand, or turn the work system",
        )
    _apply(wanted, path, job.placing, job.file)
    if not job.has_wire:
        job.program.notes.append("the places move; the tool's size, its C and its depths do not")
    elif wanted.scale != 1 and not offset_to_come:
        job.warn(
            Origin(job.file),
            "this path is the wire's centre, so --scale also scales the offset that is in it; "
            "the part will not be exactly to scale",
        )
    return wanted.hand


def _tied_to_the_table(path: Toolpath, job: Job) -> int:
    """The line of a step that depends on how the work really lies, or 0."""
    for index in np.unique(path.word_index[path.kinds == Kind.ACTION]).tolist():
        action = path.words[index]["action"]
        if action["name"] == "find" or (action["name"] == "touch" and any(action["direction"][:2])):
            return path.line_of_words(index) or 1
    turns = np.diff(path.poses[:, Column.C]) != 0
    return int(path.lines[turns.argmax()]) or 1 if job.has_wire and turns.any() else 0


def _apply(wanted: Transform, path: Toolpath, placing: Placing, file: str) -> None:
    """About the program's zero or else about its start."""
    pivot = 0j if placing.axes else complex(*path.poses[0, :2])
    if placing.zeros or (placing.others and pivot):
        raise InputError(
            Origin(file),
            f"the program has no one zero about which to be {wanted}; use the operator's "
            "work systems in place of G92 and 'work_offsets'",
        )
    for column in (Column.X, Column.TOP_X):
        for rows in batches(len(path.poses)):
            points, arcs = points_in(path.poses[rows], column), path.arcs[rows]
            points[:] = pivot + wanted(points - pivot)
            centres, curved = points_in(arcs, column), np.flatnonzero(arcs[:, column + 2])
            centres[curved] = pivot + wanted(centres[curved] - pivot)
            arcs[curved, column + 2] *= wanted.hand
    for words in path.words:
        if "offset_mm" in words:
            words["offset_mm"] = words["offset_mm"] * wanted.hand + 0.0
    if wanted.rotate and {"x", "y"} & set(placing.axes):
        placing.axes = "xy" + placing.axes.lstrip("xy")
