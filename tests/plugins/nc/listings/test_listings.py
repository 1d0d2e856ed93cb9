import math

import numpy as np
import pytest
from nc_support import actions, compiled, cut_mm, ends, near, path_of, refusal, strokes

from softplc_plugins.motion import Kind
from support import sample

# A 10 mm square with one corner rounded off would not be tangent, so this is an obround.
FOUR_B = """+B0B5000B5000GYL2
+B4000B0B4000GXL1
{0}B0B3000B6000GXNR4
+B8000B0B8000GXL3
{1}B0B3000B6000GXNR2
+B4000B0B4000GXL1
+B0B5000B5000GYL4
DD"""


def test_the_obround():
    path = path_of(sample("programs/obround.3b"))
    points = np.vstack(strokes(path))
    assert cut_mm(path) == pytest.approx(110 + 30 * math.pi)
    assert [*points.min(axis=0), *points.max(axis=0)] == near([-35, -45, 35, 0], 1e-4)
    assert ends(path)[-1] == near([0, 0])


def test_two_holes():
    path = path_of(sample("programs/two_holes.3b"))
    assert cut_mm(path) == pytest.approx(16 + 16 * math.pi)
    assert path.face_lengths()[path.kinds == Kind.RAPID] == near([30])
    assert [action["name"] for action in actions(path)] == ["unthread", "thread"]


@pytest.mark.parametrize(
    ("block", "end"),
    [
        ("B1B1B100000GYL3", (-100, -100)),
        ("BBB5000GXL1", (5, 0)),
        ("BBB5000GYL2", (0, 5)),
        ("B0B0B5000GXL3", (-5, 0)),
        ("N 1: B 17 B 5 B 017000 Gx L4 ; 17.000, -5.000", (17, -5)),
        ("B5000B0B5000GXNR1", (-5, 5)),
        ("B5000B0B5000GYNR1", (-5, 5)),
        ("B5000B0B15000GYSR4", (-5, 5)),
        ("B3000B4000B7000GXSR2", (7, -1)),
        ("B2000B9000B25440GYNR2", (11, -11)),
        ("B5000B5000B2071GYNR1", (-5, 2.071)),
        ("B5000B5000B28284GXSR3", (0, 0)),
    ],
)
def test_blocks(block, end):
    text = f"Part: plate 3, offset 0.1\n****\nStart Point = 0.0, 0.0 ; X, Y\n{block}\nN 2: DD"
    assert ends(path_of(text)) == near([end], 2e-3)


@pytest.mark.parametrize(
    ("block", "said"),
    [
        ("B5O00B0B5000GXL1", "the letter O"),
        ("B5000B0B5000GXL5", "no 3B block"),
        ("B-5000B0B5000GXL1", "unsigned"),
        ("B5000B0B5000GYL1", "counting axis"),
        ("B1000B5000B5000GXL1", "counting axis"),
        ("B5000B0B20100GYNR1", "more than a full circle"),
        ("B0B0B100GXNR1", "no radius"),
        ("B5000B0BGXL1", "count j is missing"),
        ("B5000B0B20000B5000GYDDNR1", "4B with a radius field"),
    ],
)
@pytest.mark.parametrize("before", ["", "BBB1000GXL1\n"])
def test_bad_blocks(before, block, said):
    line, message = refusal(f"{before}{block}\nDD")
    assert line == 1 + bool(before)
    assert said in message


@pytest.mark.parametrize(("sign", "radius"), [("+", 3.2), ("-", 2.8)])
def test_4b_takes_its_side_from_the_arcs(sign, radius):
    path = path_of(FOUR_B.format(sign, sign), offset=0.2)
    assert ends(path)[[0, -1]] == near([(0, 8 - radius), (0, 0)])
    assert path.face_lengths()[1:-1].sum() == pytest.approx(16 + math.tau * radius)


@pytest.mark.parametrize(("sign", "left"), [("+", 4.8), ("-", 5.2)])
@pytest.mark.parametrize(("up", "down"), [(2, 4), (4, 2)])
def test_4b_without_arcs_goes_outside_for_plus(sign, left, up, down):
    steps = ["5000GXL1", f"1000GYL{up}", "2000GXL1", f"2000GYL{down}", "2000GXL3", f"1000GYL{up}"]
    text = "".join(f"{sign}BBB{step}\n" for step in [*steps, "5000GXL3"])
    assert ends(path_of(text + "DD", offset=0.2))[0] == near([left, 0])


def test_4b_refuses_contradictions():
    assert refusal(FOUR_B.format("+", "-"))[0] == 5
    line, message = refusal(FOUR_B.format("+", "+").replace("B8000B0B8000GXL3", "B8B1B8000GXL3"))
    assert (line, "tangent" in message) == (4, True)


def test_round_on_square():
    path = path_of(sample("programs/round_on_square.txt"))
    radii = np.hypot(*np.vstack(strokes(path, slice(1, 5), top=True)).T)
    assert radii == near([math.hypot(5, 5)] * len(radii))
    assert np.abs(ends(path)[:5]) == near([[5, 5]] * 5)
    assert path.at(np.array([1]), 0.5)[0, [0, 1, 3, 4]] == near([0, 5, 0, math.hypot(5, 5)])


LISTING = """1) 0 0  top start
2000 0
L line
0 0
1000 0
L
A
2)
2000 0
0 -2000
C
0 0
W clockwise
{} 0
0 -1000
L
{}"""


def test_a_listing_with_counters_and_remarks():
    path = path_of(LISTING.format(1000, "Q"))
    assert path.poses[-1] == near([0, -1, 0, 0, -2, 0])
    assert path.arcs[-1, [2, 5]] == near([0, -math.pi / 2])


def test_a_listing_that_jumps_or_stops_short_is_refused():
    line, message = refusal(LISTING.format(1100, "Q"))
    assert (line, "last one ended at 1000 0" in message) == (14, True)
    assert "listing ends" in refusal(LISTING.format(1000, "A"))[1]


def test_paired_programs():
    job = "cycle: paired\ntop: top.3b\nbottom: bottom.nc\nthickness_mm: 20"
    beside = {
        "top.3b": "BBB2000GXL1\nB2000B0B2000GXNR1\nDD",
        "bottom.nc": "G01 X1.\nM00\nX0 Y1.\nM02",
    }
    program, path = compiled(job, beside=beside), path_of(job, beside=beside)
    assert np.hstack([ends(path), ends(path, top=True)]) == near([(1, 0, 2, 0), (0, 1, 0, 2)])
    assert path.arcs[-1, [2, 5]] == near([0, math.pi / 2])
    assert program.setup["thickness_mm"] == 20
    line, message = refusal(job, beside=beside | {"bottom.nc": "G01 X1.\nM02"})
    assert (line, "has 2 moves" in message) == (2, True)
