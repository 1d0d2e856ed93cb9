"""Turns a draft into the wire's path: offsets each face, and keeps the two in step."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from softplc import InputError

from ...motion import Kind, Toolpath
from ..job import Job
from .curves import (
    NOTHING_MM,
    Curves,
    Flags,
    Floats,
    Indices,
    Points,
    batches,
    centres_for,
    points_in,
)
from .draft import Draft
from .effort import check_arcs
from .jitter import joins_next
from .loops import remove_loops
from .offset import Contour, Misfit, offset_pieces
from .transforming import transform


@dataclass
class _Face:
    """Where one face's wire goes, in the slots in which it moves (see `Pieces`)."""

    slots: Indices
    ends: Points
    centres: Points
    sweeps: Floats
    rows: Flags
    """The draft's rows that it speaks for."""


def wire_path(draft: Draft, job: Job, rise_mm: float | None = None) -> Toolpath:
    """`rise_mm` is the height from the programmed plane to the other, if not the thickness."""
    path = draft.nominal()
    words, offsets, offset_runs, leans, lean_runs = np.array(draft.styles).T
    styles = path.word_index
    if job.transform:
        rows = replace(path, word_index=words.astype(np.int32)[styles])
        hand = transform(rows, job, offset_to_come=bool(offset_runs[styles].any()))
        offsets, leans = offsets * hand, leans * hand
    if not (offset_runs[styles].any() or lean_runs[styles].any()):
        return without_idle_rows(replace(path, word_index=words.astype(np.int32)[styles]))
    check_arcs(path, job.file)
    if job.options.get("keep_contour"):
        job.program.arrays |= {"contour_poses": path.poses, "contour_arcs": path.arcs}
        job.program.arrays["contour_rows"] = np.flatnonzero(path.kinds == Kind.CUT)
    bottom = _offset_face(draft, job, path, False, offsets, offset_runs)
    own_top = (lean_runs != 0) | _has_own_top(path, offset_runs)
    top = None
    if own_top[styles].any():
        pairs = np.unique(np.column_stack([offset_runs, lean_runs]), axis=0, return_inverse=True)
        offsets = offsets + leans * (job.thickness_mm if rise_mm is None else rise_mm)
        top = _offset_face(draft, job, path, True, offsets, (pairs[1].ravel() + 1) * own_top)
    joined = _assemble(path, bottom, top, draft)
    return replace(joined, word_index=words.astype(np.int32)[joined.word_index])


def _has_own_top(path: Toolpath, runs: Floats) -> Flags:
    """For each style, whether U and V give its offset run a second contour."""
    apart = (path.poses[:, 0] != path.poses[:, 3]) | (path.poses[:, 1] != path.poses[:, 4])
    rows = apart[1:] | (path.arcs[:, 2] != path.arcs[:, 5])
    own: Flags = (runs != 0) & np.isin(runs, runs[path.word_index[rows]])
    return own


def _offset_face(
    draft: Draft, job: Job, path: Toolpath, top: bool, offsets: Floats, runs: NDArray[np.generic]
) -> _Face:
    curves = Curves.of_face(path.poses, path.arcs, top)
    row_runs, moving = runs.astype(np.int32)[path.word_index], curves.moving()
    rows = np.flatnonzero((row_runs != 0) & moving)
    leads = np.diff(row_runs[rows], prepend=0) != 0
    whole = len(rows) and rows[-1] - rows[0] + 1 == len(rows)
    curves = curves[rows[0] : rows[-1] + 1] if whole else curves[rows]
    alike = (np.diff(rows, append=0) == 1) & (np.diff(path.word_index[rows], append=-1) == 0)
    if (joins := joins_next(curves, alike & ~leads)).any():
        starts = curves.start[np.append(True, ~joins[:-1])]
        curves, rows, leads = replace(curves[~joins], start=starts), rows[~joins], leads[~joins]
    contour = Contour(curves, offsets[path.word_index[rows]], np.cumsum(leads, dtype=np.int32))
    followed = np.flatnonzero(leads[:-1] & ~leads[1:])
    contour.offsets[followed] = contour.offsets[followed + 1]
    tapered = top and any(style.lean for style in draft.styles)
    try:
        pieces, overruns = remove_loops(contour, offset_pieces(contour, leads, tapered))
    except Misfit as misfit:
        raise _explain(misfit, draft, rows, contour, top, tapered) from None
    for early, late in overruns:
        job.warn(
            draft.origin(rows[early]),
            f"the lead-in ends in the wall of line {draft.origin(rows[late]).line}; "
            "start and end the contour away from an inside corner",
        )
    # A lead-in ends where its run's first piece starts, or else along its own normal.
    first = np.flatnonzero(leads)
    lead = contour.curves[first]
    ends = lead.end + 1j * contour.offsets[first] * lead.tangents(lead.end)
    at = pieces.slots.searchsorted(2 * first + 1)
    has_pieces = np.isin(first, followed)
    ends[has_pieces] = pieces.curves.start[at[has_pieces]]
    slots = 2 * rows[pieces.slots // 2] + pieces.slots % 2
    return _Face(
        np.insert(slots, at, 2 * rows[first] + 1).astype(np.int32),
        np.insert(pieces.curves.end, at, ends),
        np.insert(pieces.curves.centre, at, np.nan),
        np.insert(pieces.curves.sweep, at, lead.sweep),
        row_runs != 0,
    )


def _explain(
    misfit: Misfit, draft: Draft, rows: Indices, contour: Contour, top: bool, tapered: bool
) -> InputError:
    size = f"{abs(contour.offsets[misfit.row]):.4g} mm"
    other = (
        "" if misfit.other is None else f" (see also line {draft.origin(rows[misfit.other]).line})"
    )
    cause = f"for the offset of {size}{' on the top face' * top}"
    remedy = "enlarge it, or check the offset and its side"
    if tapered:
        cause = f"on the top face, which the taper moves by {size}"
        remedy = "lessen the taper, or check the thickness"
    return InputError(draft.origin(rows[misfit.row]), f"{misfit.problem} {cause}{other}; {remedy}")


def _assemble(path: Toolpath, bottom: _Face, top: _Face | None, draft: Draft) -> Toolpath:
    used = np.zeros(2 * len(path), bool)
    used[1::2] = used[bottom.slots] = True
    if top:
        used[top.slots] = True
    slots: Indices = np.flatnonzero(used).astype(np.int32)
    rows = slots // 2
    poses, arcs = np.empty((len(slots) + 1, 6)), np.zeros((len(slots), 6))
    poses[0] = path.poses[0]
    for batch in batches(len(slots)):
        poses[1:][batch, 2::3] = path.poses[rows[batch] + slots[batch] % 2, 2::3]
    lower, upper = (
        Curves.of_face(path.poses, path.arcs),
        Curves.of_face(path.poses, path.arcs, True),
    )
    _fill(Curves.of_face(poses, arcs), lower, bottom, slots, draft)
    # Without a path of its own, the top goes with the bottom, as far from it as programmed.
    for batch in batches(len(slots)):
        row, body = rows[batch], slots[batch] % 2 == 1
        lean = np.where(body, upper.end[row] - lower.end[row], upper.start[row] - lower.start[row])
        points_in(poses, 3)[1:][batch] = points_in(poses, 0)[1:][batch] + lean
        points_in(arcs, 3)[batch] = points_in(arcs, 0)[batch] + lean
        arcs[batch, 5] = arcs[batch, 2]
        unlike = np.abs(upper.centre[row] - lower.centre[row] - lean) * np.abs(lower.sweep[row])
        own = body & ((upper.sweep[row] != lower.sweep[row]) | (unlike > NOTHING_MM))
        arcs[batch][own, 3:] = path.arcs[row[own], 3:]
    if top:
        moves = lower.moving() | upper.moving()
        _fill(Curves.of_face(poses, arcs, True), upper, top, slots, draft, ~top.rows & moves)
    joined = Toolpath(
        poses, arcs, path.kinds[rows], path.lines[rows], path.word_index[rows], path.words
    )
    return without_idle_rows(joined)


def _fill(
    out: Curves,
    nominal: Curves,
    face: _Face,
    slots: Indices,
    draft: Draft,
    filled: Flags | None = None,
) -> None:
    """Writes a face's moves. Rows that are `filled` stand; in idle slots the wire stays put."""
    rows = slots // 2
    if filled is None:
        moves = (slots % 2 == 1) & (~face.rows & nominal.moving())[rows]
        plain = nominal[rows[moves]]
        out.end[moves], out.centre[moves], out.sweep[moves] = plain.end, plain.centre, plain.sweep
    else:
        moves = filled[rows]
    outside = np.flatnonzero(moves)
    leads = slots.searchsorted(face.slots[np.isnan(face.centres)])
    for batch in batches(len(face.slots)):
        at = slots.searchsorted(face.slots[batch])
        out.end[at], out.centre[at] = face.ends[batch], face.centres[batch]
        out.sweep[at], moves[at] = face.sweeps[batch], True
    if len(idle := np.flatnonzero(~moves)):
        last = np.maximum.accumulate(np.where(moves, np.arange(len(moves)), -1))[idle]
        out.end[idle], out.sweep[idle] = np.where(last < 0, out.start[0], out.end[last]), 0
    # An arc that leads in or out keeps its sweep between its new ends.
    leaving = outside[out.sweep[outside] != 0]
    radii = [np.abs(point[leaving] - out.centre[leaving]) for point in (out.start, out.end)]
    shifted = out.start[leaving] != nominal.start[rows[leaving]]
    leads = np.append(leads, leaving[shifted & (abs(np.subtract(*radii)) > 1e-9)])
    out.centre[leads] = 0
    lead = out[bent := leads[out.sweep[leads] != 0]]
    if (wide := np.abs(lead.sweep) > np.pi + 1e-3).any():
        raise InputError(
            draft.origin(rows[bent[wide.argmax()]]),
            "an offset or taper cannot begin or end over more than half a circle; "
            "add a straight lead",
        )
    out.centre[bent] = centres_for(lead.start, lead.end, lead.sweep)


def without_idle_rows(path: Toolpath) -> Toolpath:
    keep = path.kinds == Kind.ACTION
    for batch in batches(len(path)):
        steps = np.abs(np.diff(path.poses[batch.start : batch.stop + 1], axis=0)) > NOTHING_MM
        keep[batch] |= steps.any(axis=1) | (np.abs(path.arcs[batch, 2::3]) > 1).any(axis=1)
    if keep.all():
        return path
    return Toolpath(
        path.poses[np.append(True, keep)],
        path.arcs[keep],
        path.kinds[keep],
        path.lines[keep],
        path.word_index[keep],
        path.words,
    )
