"""The rapids that lead into a work system. A placed job goes straight to where they end."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..motion import Toolpath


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
