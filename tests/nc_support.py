"""Compiles programs for the tests of the readers, and measures the paths."""

import functools
import tempfile
from pathlib import Path

import numpy as np
import pytest
import shapely

from softplc import InputError, load_machine
from softplc_plugins.motion import Kind, Toolpath


@functools.cache
def machine(name="wire_fast", *overrides):
    return load_machine(name, overrides)


def compiled(content, on=("wire_fast",), beside=None, **options):
    """A program from text, bytes or a path. `beside` has more files for its folder."""
    if isinstance(content, Path):
        return machine(*on).compile(content, **options)
    with tempfile.TemporaryDirectory() as folder:
        for name, data in {"job": content, **(beside or {})}.items():
            (Path(folder) / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return machine(*on).compile(Path(folder) / "job", **options)


def path_of(content, **options):
    return Toolpath.of(compiled(content, **options))


def refusal(content, **options):
    """The line and the message."""
    with pytest.raises(InputError) as caught:
        compiled(content, **options)
    origin, message = caught.value.problems[0]
    return origin.line, message


def ends(path, top=False):
    """Where each move ends."""
    return path.poses[1:][path.kinds != Kind.ACTION][:, 3 * top : 3 * top + 2]


def near(expected, tolerance=1e-6):
    return pytest.approx(np.array(expected, float), abs=tolerance)


def actions(path):
    return [path.words[index]["action"] for index in path.word_index[path.kinds == Kind.ACTION]]


def cut_mm(path):
    return path.face_lengths()[path.kinds == Kind.CUT].sum()


def strokes(path, rows=None, top=False):
    """A polyline for each row; by default for the cuts."""
    rows = np.flatnonzero(path.kinds == Kind.CUT) if rows is None else np.arange(len(path))[rows]
    counts = path.divisions(2e-5)
    return [
        path.at(np.full(counts[row] + 1, row), np.linspace(0, 1, counts[row] + 1))[
            :, 3 * top : 3 * top + 2
        ]
        for row in rows
    ]


def distances(points, lines):
    """Each point's distance from the nearest of some polylines."""
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    tree = shapely.STRtree(shapely.linestrings(segments))
    return tree.query_nearest(shapely.points(points), return_distance=True, all_matches=False)[1]


def apart(one, other):
    """The furthest that a corner of either set of polylines lies from the other set."""
    return max(distances(np.vstack(a), b).max() for a, b in ((one, other), (other, one)))


def polygon_program(corners, start, code="G41 D0.1", decimals=6):
    """From `start` through the corners, and back. Corner n is on line n + 3."""
    moves = [f"G01 X{x:.{decimals}f} Y{y:.{decimals}f}" for x, y in [*corners, start]]
    lead = f"G92 X{start[0]:.6f} Y{start[1]:.6f}"
    return "\n".join([lead, code, *moves[:-1], "G40 G50", moves[-1], "M02"])
