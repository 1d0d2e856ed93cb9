"""Reads a long stretch of plain cutting blocks at once. It must agree with `Control.move`."""

from __future__ import annotations

import re
import string

import numpy as np

from ...motion import Kind
from ..geometry.curves import NOTHING_MM, Flags, Floats, Indices, Points
from .arcs import CLOSES_MM, FLAT_MM, MAX_LENGTH_MM
from .control import Control
from .frame import MAX_COORDINATE, U, V
from .modal import Motion
from .values import MM_PER_INCH, terms_of

LEAST_LINES = 32
MOST_LINES = 16_384
_NUMBER = r"[-+]?+(?:[0-9]{1,15}+(?:\.[0-9]{0,20}+)?+|\.[0-9]{1,20}+)"
_WORDS = "".join(f"(?:{letter}{_NUMBER})?+" for letter in "XYIJF")
STRETCH = re.compile(rf"(?:(?:N[0-9]{{1,9}}+)?+(?:G0?[123])?+{_WORDS};?\n){{0,{MOST_LINES}}}")
READS = frozenset(("G01", "G02", "G03", *"XYIJF"))
"""A plugin that offers one of these must see every block."""
_RETURN = re.compile(r"(?:N[0-9]+)?M99;?\n")
_BLANK = bytes.maketrans(string.ascii_uppercase.encode(), b" " * 26)
_EXACT_DIGITS = 15
_POWERS = 10.0 ** np.arange(_EXACT_DIGITS + 1)


def ready(control: Control) -> bool:
    """Whether the next cuts need nothing but their rows."""
    frame = control.frame
    return (
        control.modal.motion not in (None, Motion.RAPID)
        and frame.moved
        and control.systems.settled
        and "machine" not in control.draft.words
        and (control.wire == "in" or not control.job.has_wire)
        and not (frame.absolute_top or frame.at[U] or frame.at[V])
        and control.modal.system in frame.known
        and control.for_one_move.isdisjoint(control.draft.words)
        and all(frame.terms[axis] == terms_of(frame.zero[axis]) for axis in (0, 1))
    )


def read_stretch(control: Control, text: str, first_line: int, times: int = 1) -> bool:
    """False, with nothing changed, if a block needs reading by itself or may be wrong."""
    frame, data = control.frame, text.encode().replace(b";", b"") * times
    characters = np.frombuffer(data, np.uint8)
    places = np.flatnonzero(characters >= ord("A"))
    if not len(places):
        return True
    letters, (numbers, pointed) = characters[places], _numbers(data, places)
    line_ends = np.flatnonzero(characters == ord("\n"))
    count = len(line_ends)
    lines = np.repeat(np.arange(count), np.diff(places.searchsorted(line_ends), prepend=0))
    bare = (letters > ord("G")) & (letters != ord("N")) & (numbers != 0) & ~pointed
    bare &= control.values.bare_scale != 1
    if control.modal.inches and bare.any():
        return False
    lengths = np.where(bare, numbers / 1000, numbers * (MM_PER_INCH if control.modal.inches else 1))

    def column(letter: str, values: Floats) -> tuple[Floats, Flags]:
        table, which = np.full(count, np.nan), letters == ord(letter)
        table[lines[which]] = values[which]
        return table, ~np.isnan(table)

    motions = _carried(*column("G", numbers), control.modal.motion or 0)[1:]
    points, centres = np.empty(count + 1, complex), np.empty(count, complex)
    moves, centred = np.zeros((2, count), bool)
    named = ""
    for letter, centre_letter in ("XI", "YJ"):
        axis, sign = frame.axes[letter]
        (values, given), (arms, has_arm) = column(letter, lengths), column(centre_letter, lengths)
        if control.modal.incremental:
            track = np.cumsum(np.append(frame.at[axis], np.where(given, sign * values, 0)))
        else:
            track = _carried(frame.zero[axis] + sign * values, given, frame.at[axis])
        base = frame.zero[axis] if control.modal.absolute_centres else track[:-1]
        (points.imag if axis else points.real)[:] = track
        (centres.imag if axis else centres.real)[:] = np.where(
            has_arm, base + sign * arms, track[:-1]
        )
        moves, centred = moves | given, centred | has_arm
        named += letter * bool(given.any())
    arcs, sweeps = np.flatnonzero(centred), np.zeros(count)
    if np.any(centred != ((motions > 1) & (moves | centred))) or abs(points).max() > MAX_COORDINATE:
        return False
    turns = np.where(motions[arcs] == 3, 1, -1) * frame.hand
    angles = _sweeps(points[arcs], points[arcs + 1], centres[arcs], turns, control.slack_mm)
    if angles is None:
        return False
    sweeps[arcs] = angles
    rows = np.flatnonzero((sweeps != 0) | (np.abs(np.diff(points)) > NOTHING_MM))
    centres[sweeps == 0] = 0
    numbered = first_line + rows % (count // times)
    control.draft.extend(Kind.CUT, numbered, points[rows + 1], centres[rows], sweeps[rows])
    control.systems.moved(frame.placed_by(named), False, len(control.draft), first_line)
    frame.at = [float(points[-1].real), float(points[-1].imag), *frame.at[2:]]
    control.modal.motion = Motion(int(motions[-1]))
    if bare.any() and control.bare_at is None:
        control.bare_at = control.origin._replace(line=first_line + int(lines[bare.argmax()]))
    return True


def read_repeats(control: Control, text: str, place: int, line: int, repeats: int) -> int:
    """Reads a plain subprogram up to `repeats` times in one go, and says how many that were."""
    match = STRETCH.match(text, place) if ready(control) else None
    if not match or not match[0] or not _RETURN.match(text, match.end()):
        return 0
    lines = match[0].count("\n")
    times = min(repeats, MOST_LINES // lines)
    return (
        times
        if times * lines >= LEAST_LINES and read_stretch(control, match[0], line, times)
        else 0
    )


def _numbers(data: bytes, places: Indices) -> tuple[Floats, Flags]:
    """The number after each letter, and whether it has a point."""
    characters = np.frombuffer(data, np.uint8)
    stops = np.flatnonzero((characters >= ord("A")) | (characters == ord("\n")))
    ends = stops[1:][characters[stops[:-1]] != ord("\n")]
    points = np.flatnonzero(characters == ord("."))
    owners, pointed = places.searchsorted(points) - 1, np.zeros(len(places), bool)
    pointed[owners] = True
    if (ends - places).max() > _EXACT_DIGITS + 1:
        return np.fromstring(data.translate(_BLANK), sep=" "), pointed
    # Integers parse several times faster, and their quotient is the same float.
    numbers = np.fromstring(data.translate(_BLANK, b"."), np.int64, sep=" ").astype(float)
    numbers[owners] /= _POWERS[ends[owners] - points - 1]
    return numbers, pointed


def _carried(values: Floats, given: Flags, before: float) -> Floats:
    """`before`, then each value, or the last one where none is given."""
    carried: Floats = np.append(before, values[given])[np.append(0, np.cumsum(given))]
    return carried


def _sweeps(
    start: Points, end: Points, centre: Points, turns: Floats, slack_mm: float
) -> Floats | None:
    arm, chord = start - centre, end - start
    radii, end_radii = np.abs(arm), np.abs(end - centre)
    seen = chord * arm.conj()
    angles = turns * np.arctan2(seen.imag, radii**2 + seen.real)
    angles = np.where(np.abs(chord) < CLOSES_MM, 2 * np.pi, angles + 2 * np.pi * (angles <= 0))
    wrong = (np.abs(radii - end_radii) > slack_mm) | (np.minimum(radii, end_radii) < CLOSES_MM)
    if np.any(wrong | (radii * angles > MAX_LENGTH_MM)):
        return None
    return np.where(radii * angles**2 > 8 * FLAT_MM, turns * angles, 0.0)
