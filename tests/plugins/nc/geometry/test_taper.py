import math

import numpy as np
import pytest
import shapely
from nc_support import apart, compiled, ends, near, path_of, polygon_program, refusal, strokes

from support import sample

SQUARE = [(5, 0), (5, 5), (-5, 5), (-5, -5), (5, -5), (5, 0)]
ELL = [(6, 1), (6, 2), (2, 2), (2, 6), (-2, 6), (-2, -2), (6, -2), (6, 1)]
RISE = 10 * math.tan(math.radians(2))


def test_the_pyramid():
    program, path = (
        compiled(sample("programs/pyramid.iso")),
        path_of(sample("programs/pyramid.iso")),
    )
    assert np.ptp(ends(path)[:-1], axis=0) == near([10, 10])
    assert np.ptp(ends(path, top=True)[:-1], axis=0) == near([4.406, 4.406], 5e-4)
    slopes = (ends(path, top=True) - ends(path)) / 40
    assert np.abs(slopes).max(axis=0) * 160 == near([11.188, 11.188], 5e-4)
    assert math.degrees(math.atan(np.hypot(*slopes.T).max())) == pytest.approx(5.648, abs=5e-4)
    heights = [program.setup[key] for key in ("lower_guide_mm", "thickness_mm", "upper_guide_mm")]
    assert heights == [60, 40, 100]


@pytest.mark.parametrize(("code", "top"), [("G52", 0.1 + RISE), ("G51", 0.1 - RISE)])
@pytest.mark.parametrize("step", [10, 0.03])
def test_with_an_offset_the_bottom_rolls_and_the_top_is_mitred(code, top, step):
    corners = np.array(shapely.LineString(ELL).segmentize(step).coords)
    path = path_of(polygon_program(corners, (9, 1), f"G42 D100 {code} A2"), thickness=10)
    shape = shapely.Polygon(ELL)
    faces = shape.buffer(0.1, quad_segs=64), shape.buffer(top, join_style="mitre")
    for face, expected in enumerate(faces):
        found = strokes(path, slice(1, -1), top=bool(face))
        assert apart(found, [np.array(expected.exterior.coords)]) < 1e-4


def test_a_circle_becomes_a_cone():
    path = path_of("G51 A2\nG01 X5.\nG03 I-5.\nG50\nG01 X0\nM02", thickness=10)
    radii = np.hypot(*strokes(path, [1], top=True)[0].T)
    assert radii == near([5 - RISE] * len(radii))
    assert path.arcs[1, [2, 5]] == near([math.tau] * 2)


def test_a_mirror_keeps_the_taper_and_offset_outside():
    text = polygon_program(ELL, (0, 0), "G42 D100 G52 A2")
    plain, mirrored = path_of(text), path_of("G05\n" + text)
    assert mirrored.poses == near(plain.poses * [-1, 1, 1, -1, 1, 1])


def test_a_taper_that_turns_the_top_inside_out_is_refused():
    line, message = refusal(polygon_program(SQUARE, (0, 0), "G51 A20"), thickness=20)
    assert 4 <= line <= 8
    assert "top face" in message


def test_u_and_v_give_the_top_a_contour_of_its_own():
    moves = [f"G01 X{x}. Y{y}. U{-x / 5} V{-y / 5}" for x, y in SQUARE]
    path = path_of("\n".join(["G41 D100", *moves, "G40", "G01 X0 Y0 U0 V0", "M02"]))
    assert np.abs(ends(path)[1:5]) == near([[4.9, 4.9]] * 4)
    assert np.abs(ends(path, top=True)[1:5]) == near([[3.9, 3.9]] * 4)


def test_an_arc_with_a_changing_lean_keeps_all_axes_in_step():
    path = path_of("G01 X5.\nG03 X-5. I-5. U2.\nM02")
    rows = np.arange(1, len(path))
    poses = path.at(rows, 0.5)
    assert poses[:, 3] - poses[:, 0] == near(2 * np.arctan2(poses[:, 1], poses[:, 0]) / np.pi, 2e-4)


@pytest.mark.parametrize(
    ("planes", "options", "bottom", "top"),
    [
        ("TP0.;TN20.;", {}, 5, 6),
        ("TP0;TN20000;", {"thickness": 10}, 5, 5.5),
        ("TP5.;TN15.;", {"thickness": 20}, 4.5, 6.5),
        ("TP20.;TN0.;", {}, 6, 5),
    ],
)
def test_sodick_planes_are_carried_to_the_faces(planes, options, bottom, top):
    path = path_of(f"{planes}G74;G01X5.U1.;G75;M02;", dialect="sodick", **options)
    assert path.poses[-1, [0, 3]] == near([bottom, top])
