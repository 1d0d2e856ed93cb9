"""Where a toolpath lies: mirrored, scaled and turned as asked, and placed in a work system."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from softplc import InputError, Origin

from ..motion import Column, Kind, Toolpath
from .job import Job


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
    wanted.apply(path, job.placing, job.file)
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


def with_approaches_aimed(path: Toolpath) -> Toolpath:
    """Gives each row of an approach the pose at which that approach ends."""
    marked = np.array(["approach" in words for words in path.words])
    if not marked.any():
        return path
    words, word_index = list(path.words), path.word_index.copy()
    known: dict[tuple[float, ...], int] = {}
    end: list[float] = []
    after = None
    for row in np.flatnonzero(marked[word_index])[::-1].tolist():
        index = int(word_index[row])
        system = words[index].get("work_system")
        if after != (row + 1, system):
            end = path.poses[row + 1].tolist()
        after = row, system
        word_index[row] = known.setdefault((index, *end), len(words))
        if word_index[row] == len(words):
            words.append(words[index] | {"approach": end})
    # What marking has left without a row would be checked, and blamed on the first line.
    kept = np.array([entry.keys().isdisjoint(("approach", "action")) for entry in words])
    kept[word_index] = True
    numbers = (np.cumsum(kept) - 1).astype(np.int32)
    return replace(
        path, word_index=numbers[word_index], words=[words[n] for n in np.flatnonzero(kept)]
    )


def first_pose(path: Toolpath) -> list[float]:
    words = path.words[path.word_index[0]]
    opens = "approach" in words and "work_system" not in words
    return list(words["approach"] if opens else path.poses[0].tolist())
