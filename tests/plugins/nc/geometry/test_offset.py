import math
import re
import shutil
import subprocess
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from nc_support import (
    apart,
    compiled,
    cut_mm,
    distances,
    ends,
    near,
    path_of,
    polygon_program,
    refusal,
    strokes,
)

from softplc import InputError
from softplc_plugins.motion import Kind, PathBuilder
from support import sample

SEEDS = st.integers(0, 2**32)


def star(random, count, low=3.0, high=8.0):
    """A counter-clockwise polygon that starts in the middle of its side on X = high."""
    angles = np.linspace(0.5, math.tau - 0.5, count) + random.uniform(-1, 1, count) * 1.5 / count
    radii = random.uniform(low, high, count)
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    return np.vstack([[high, 0], [high, 1], points, [high, -1], [high, 0]]).round(6)


def buffered(corners, distance, **style):
    shape = shapely.Polygon(corners).buffer(distance, quad_segs=64, **style)
    return [np.array(shape.exterior.coords)]


def dense(corners, step):
    return np.array(shapely.LineString(corners).segmentize(step).coords)


def wavy_program(random, count):
    """Lines and arcs that meet at corners, for rs274."""
    corners = star(random, count, 6.5, 8.0) @ [1, 1j]
    lines = ["G21 G17 G90 F100", "G0 X12 Y0", "G42.1 D0.3", "G1 X8 Y0", "G1 X8 Y1"]
    for start, end in pairwise(corners[1:-1]):
        sweep = random.choice([0, -0.7, -0.3, 0.4, 0.9])
        move = f"X{end.real:.6f} Y{end.imag:.6f}"
        if sweep:
            arm = (end - start) / 2 * (1 + 1j / math.tan(sweep / 2))
            lines.append(f"G{2 + (sweep > 0)} {move} I{arm.real:.6f} J{arm.imag:.6f}")
        else:
            lines.append(f"G1 {move}")
    return "\n".join([*lines, "G1 X8 Y0", "G40", "G1 X12 Y0", "M2", ""])


def test_the_punch_rolls_round_its_corners():
    path = path_of(sample("programs/punch.iso"))
    assert cut_mm(path) == pytest.approx(2 * 4.9 + 40 + math.tau * 0.1)
    assert [*ends(path)[:-1].min(axis=0), *ends(path).max(axis=0)] == near([4.9, -5.1, 15.1, 5.1])
    assert path.arcs[path.arcs[:, 2] != 0, 2] == near([-math.pi / 2] * 4)


@settings(max_examples=25)
@given(SEEDS, st.integers(5, 14), st.sampled_from([-0.3, -0.11, 0.11, 0.5]), st.booleans())
def test_polygons_agree_with_shapely(seed, count, outward, split):
    corners = star(np.random.default_rng(seed), count, 5.0)
    code = f"G4{1 + (outward > 0)} D{abs(outward)}"
    points = dense(corners, 0.07) if split else corners
    path = path_of(polygon_program(points, (8 + 4 * outward, 0), code))
    assert apart(strokes(path, slice(1, -1)), buffered(corners, outward)) < 1e-4


@given(SEEDS, st.sampled_from([-1.0, -0.4, 0.4, 1.0]))
def test_a_tight_contour_is_refused_or_never_gouged(seed, outward):
    corners = star(np.random.default_rng(seed), 24, 2.0, 4.0)
    corners[[0, 1, -2, -1], 0] = 7
    code = f"G4{1 + (outward > 0)} D{abs(outward)}"
    try:
        program = compiled(polygon_program(corners, (7 + 1.5 * outward, 0), code))
    except InputError as error:
        assert "too small" in str(error)  # noqa: PT017
        return
    path = path_of(polygon_program(corners, (7 + 1.5 * outward, 0), code))
    lines = [
        np.linspace(line[0], line[-1], 9) for line in strokes(path, slice(1, -1)) if len(line) == 2
    ]
    assert program.warnings or distances(np.vstack(lines), [corners]).min() > abs(outward) - 1e-4


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([-0.15, 0.15]))
def test_arcs_stay_arcs_at_the_offset(seed, outward):
    text = wavy_program(np.random.default_rng(seed), 9)
    nominal = path_of(text.replace("G42.1 D0.3", ""), dialect="rs274")
    path = path_of(text if outward > 0 else text.replace("G42", "G41"), dialect="rs274")
    outline = np.vstack(strokes(nominal, slice(2, -1)))
    away = distances(np.vstack(strokes(path, slice(2, -1))), [outline])
    assert away == near([0.15] * len(away), 1e-4)
    assert len(path) < 2 * len(nominal)


@pytest.mark.skipif(not shutil.which("rs274"), reason="rs274 (linuxcnc-uspace) is not installed")
@pytest.mark.parametrize("seed", range(6))
def test_it_agrees_with_rs274(seed, write):
    text = wavy_program(np.random.default_rng(seed), 11).replace("G42", f"G4{1 + seed % 2}")
    file = write("contour.ngc", text)
    output = subprocess.run(
        ["rs274", "-g", file], capture_output=True, text=True, check=True, cwd=file.parent
    ).stdout
    theirs = PathBuilder((12, 0, 0) * 2)
    for name, fields in re.findall(r"(STRAIGHT_FEED|STRAIGHT_TRAVERSE|ARC_FEED)\((.*)\)", output):
        x, y, centre_x, centre_y, turn = map(float, fields.split(",")[:5])
        arc = (0, 0, 0)
        if name == "ARC_FEED":
            centre = complex(centre_x, centre_y)
            angle = np.angle((complex(x, y) - centre) / (complex(*theirs.pose[:2]) - centre))
            arc = centre_x, centre_y, turn * (turn * angle % math.tau)
        theirs.move(Kind.CUT, 1, {}, (x, y, 0) * 2, arc, arc)
    away_from_leads = [
        [line for line in strokes(path) if np.hypot(*(line - (8, 0)).T).min() > 0.5]
        for path in (theirs.build(), path_of(text, dialect="rs274"))
    ]
    assert len(away_from_leads[0]) >= 12
    assert apart(*away_from_leads) < 0.0003


@pytest.mark.parametrize("step", [0.002, 0.01, 0.05])
@pytest.mark.parametrize("outward", [-0.11, 0.11])
def test_tiny_segments_rounded_to_a_micrometre(step, outward):
    corners = dense(np.roll(star(np.random.default_rng(1), 7, 1.5, 2.0)[:-1], 0), step)
    corners = np.vstack([corners, dense([corners[-1], corners[0]], step)[1:]])
    corners = (corners @ [1, 1j] * np.exp(0.3j)).view(float).reshape(-1, 2)
    start = corners[0] * (1 + 2 * outward)
    path = path_of(polygon_program(corners, start, f"G4{1 + (outward > 0)} D110", decimals=3))
    # The leads end along the normal of one rounded segment, which may be far from the true one.
    away = distances(np.vstack(strokes(path, slice(5, -5))), [corners])
    assert away.min() > 0.11 - 0.003
    assert away.max() < 0.11 + 0.001
    expected = shapely.Polygon(corners).buffer(outward).length
    assert path.face_lengths()[1:-1].sum() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("taper", ["", "G52 A1"])
def test_segments_so_short_that_rounding_turns_them(taper):
    angles = np.linspace(0, math.tau, 20_001)
    corners = 2 * np.column_stack([np.cos(angles), np.sin(angles)])
    path = path_of(polygon_program(corners, (3, 0), f"G42 D100 {taper}", decimals=4))
    top = 2.1 + 10 * math.tan(math.radians(1)) * bool(taper)
    assert np.hypot(*ends(path)[:-1].T) == near([2.1] * (len(path) - 1), 2e-4)
    assert np.hypot(*ends(path, top=True)[:-1].T) == near([top] * (len(path) - 1), 2e-4)


def slot(width, depth=2.0, floor=()):
    """Cut left to right along the top of a part, with the slot's walls at lines 5 and on."""
    return [(0, 0), (2, 0), (2, -depth), *floor, (2 + width, -depth), (2 + width, 0), (5, 0)]


def round_floor(width):
    angles = np.linspace(math.pi, math.tau, 60)[1:-1]
    return np.column_stack([2 + width / 2 * (1 + np.cos(angles)), width / 2 * np.sin(angles) - 2])


KEYHOLE = [
    (0, 0),
    (2, 0),
    (2, -1),
    (1, -1),
    (1, -3),
    (3, -3),
    (3, -1),
    (2.15, -1),
    (2.15, 0),
    (5, 0),
]
FUNNEL = [(0, 0), (1, 0), (2, -3), (2.1, -3), (3, 0), (5, 0)]
TOO_SMALL = {
    "slot": slot(0.15),
    "slot 2 um short": slot(0.198),
    "shallow slot": slot(0.15, 0.05),
    "round-ended slot": slot(0.15, floor=round_floor(0.15)),
    "keyhole": KEYHOLE,
    "funnel": FUNNEL,
    "closed notch": [(0, 0), (2, 0), (2.05, -2), (2.1, 0), (5, 0)],
}


@pytest.mark.parametrize("name", TOO_SMALL)
@pytest.mark.parametrize("step", [10, 0.013])
def test_what_the_wire_cannot_enter_is_refused_at_its_line(name, step):
    corners = dense(TOO_SMALL[name], step)
    line, message = refusal(polygon_program(corners, (0, 2)))
    assert "too small for the offset of 0.1 mm" in message
    assert 1 <= corners[line - 3][0] <= 3.01


@pytest.mark.parametrize("width", [0.2, 0.201, 0.3])
def test_a_slot_just_wide_enough_is_cut_to_its_floor(width):
    assert ends(path_of(polygon_program(slot(width), (0, 2))))[:, 1].min() == pytest.approx(-1.9)


def test_an_inside_radius_below_the_offset_is_refused():
    text = "G41 D100\nG01 X1.\nX2.\nG03 X{0} Y{1} J{1}\nG01 Y2.\nG40\nX0\nM02"
    line, message = refusal(text.format(2.05, 0.05))
    assert (line, "radius of 0.05 mm" in message) == (4, True)
    assert ends(path_of(text.format(2.1, 0.1))) == near([(1, 0.1), (2, 0.1), (2, 2), (0, 2)])


@pytest.mark.parametrize("count", [4, 90, 5000])
def test_a_hole_smaller_than_the_wire_is_refused(count):
    angles = np.linspace(0, math.tau, count + 1)
    corners = 0.06 * np.column_stack([np.cos(angles), np.sin(angles)])
    assert "too small" in refusal(polygon_program(corners, (0, 0), decimals=9))[1]


def test_it_looks_ahead_over_blocks_that_do_not_move():
    idle = "M00\nC002\n(note)\nG04 X1.\nG01 X5.\n" * 40
    path = path_of(f"G41 D100\nG01 X1.\nX5.\n{idle}Y5.\nG40\nX0\nM02")
    assert ends(path) == near([(1, 0.1), (4.9, 0.1), (4.9, 5), (0, 5)])


def test_on_and_off_without_a_move_moves_nothing():
    assert ends(path_of("G01 X5.\nG41 D100\nG40\nG01 Y5.\nM02")) == near([(5, 0), (5, 5)])


def test_laps_and_overcuts_are_no_gouge():
    square = [(5, 0), (5, 5), (-5, 5), (-5, -5), (5, -5)]
    program = compiled(polygon_program(square * 3000 + [(5, 1)], (0, 0)))
    assert not program.warnings
    assert np.abs(program.arrays["poses"][:, :2]).max() == pytest.approx(4.9)


def test_a_start_in_an_inside_corner_is_warned_of():
    square = [(5, 5), (-5, 5), (-5, -5), (5, -5), (5, 5)]
    assert "inside corner" in compiled(polygon_program(square, (0, 0))).warnings[0]


def test_a_path_that_doubles_back_rolls_round_its_tip():
    path = path_of("G42 D100\nG01 X1.\nX5.\nX1.\nG40\nX0\nM02")
    assert np.vstack(strokes(path))[:, 0].max() == pytest.approx(5.1, abs=1e-4)
