import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nc_support import actions, compiled, cut_mm, ends, near, path_of, refusal, strokes

from softplc import InputError
from softplc_plugins.motion import Kind
from softplc_plugins.nc.iso import plain
from support import sample


@pytest.mark.parametrize(
    ("dialect", "text", "end"),
    [
        ("iso", "G01 X5000 Y - 2.5", (5, -2.5)),
        ("iso", "G92 X10000 Y0\nG91 G1 X1.\nY+2000;X.5", (11.5, 2)),
        ("iso", "G20 G01 X1. Y0", (25.4, 0)),
        ("iso", "G01 X5.\nG92 X0 Y0\nG01 X1. Y1.", (6, 1)),
        ("iso", "G00 X5.\nG55 G92 X0 Y0\nG01 X1.\nG54 Y2.\nX1.", (1, 2)),
        ("sodick", "H001 = +000001.2130 H2=500;G01 XH001 + H002 Y-H2*3;", (1.713, -1.5)),
        ("sodick", "H103=5.;H104=H103/2;G01X1.-H104Y2*H104;", (-1.5, 5)),
        ("robofil", "G01 X5000\nG03 X1000 Y4000 I1000 J0", (1, 4)),
        ("robofil", "G01 X5.\nG92\nG01 X1.", (6, 0)),
        ("rs274", "G21 G17 G1 X5 Y2 F100 ; a remark", (5, 2)),
        ("rs274", "G20 G1 X1\nG21 Y1", (25.4, 1)),
    ],
)
def test_numbers_and_frames(dialect, text, end):
    assert ends(path_of(text + "\nM02", dialect=dialect))[-1] == near(end)


@pytest.mark.parametrize(
    ("dialect", "code", "end", "turn"),
    [
        *[("iso", "G05", (-2, 1), -1), ("iso", "G06", (2, -1), -1), ("iso", "G07", (1, 2), -1)],
        *[("iso", "G08", (-2, -1), 1), ("iso", "G09", (1, -2), 1), ("iso", "G10", (-1, 2), 1)],
        *[("iso", "G11", (-1, -2), -1), ("iso", "G11\nG12", (2, 1), 1)],
        *[("sodick", "G07", (2, 1), 1), ("sodick", "G08", (1, 2), -1)],
        *[("sodick", "G05G06", (-2, -1), 1), ("sodick", "G05;G09", (2, 1), 1)],
    ],
)
def test_mirrors(dialect, code, end, turn):
    path = path_of(f"{code}\nG01 X1.\nG03 X2. Y1. J1.\nM02", dialect=dialect)
    assert ends(path)[-1] == near(end)
    assert path.arcs[-1, 2] == pytest.approx(turn * math.pi / 2)


@pytest.mark.parametrize(
    ("dialect", "code", "options", "offset"),
    [
        ("iso", "G41 D100", {"offset": 0.3}, 0.1),
        ("iso", "G42", {}, -0.11),
        ("sodick", "H001=213;G41 H001", {}, 0.213),
        ("sodick", "G41 H007", {"offset": 0.3}, 0.3),
        ("robofil", "G41 D0", {"offset": 0}, 0),
        ("robofil", "G41 D2", {"on": ("wire_fast", "programs.offsets_mm={2: 0.15}")}, 0.15),
        ("rs274", "G42.1 D0.5", {}, -0.25),
    ],
)
def test_where_the_offset_comes_from(dialect, code, options, offset):
    path = path_of(f"{code}\nG01 X1.\nX5.\nM02", dialect=dialect, **options)
    assert ends(path) == near([(1, offset), (5, offset)])


def test_a_register_chosen_after_the_lead_in_holds_for_the_whole_contour():
    text = "H000=0 H001=110;G41H000G01X1.;H001;X5.;G40H000X6.;M02;"
    assert ends(path_of(text, dialect="sodick")) == near([(1, 0.11), (5, 0.11), (6, 0)])


def test_arcs_that_other_controls_have_got_wrong():
    huge = path_of("G01 X1.\nG02 X1.001 Y0 I0.0005 J-3000000.\nG03 X11.001 I5. J3000000.\nM02")
    assert cut_mm(huge) == pytest.approx(11.001)
    assert cut_mm(path_of("G02 X0 Y0 I5.\nG03 J1.\nM02")) == pytest.approx(math.tau * 6)
    sweeps = path_of("G2 X5 Y5 R5\nX10 Y0 R-5\nG3 X20 R5\nM2", dialect="rs274").arcs[:, 2]
    assert sweeps == near([-math.pi / 2, -1.5 * math.pi, math.pi])


def test_units_and_work_offsets_apply_once_to_u_v_and_c():
    on = ("wire_fast", "programs.work_offsets={G55: {x: 10, y: 20, c: 30}}")
    relative = path_of("G20 G55 G01 X1. Y0 U0.1 C45.\nM02", on=on).poses[-1]
    absolute = path_of("G20 G55 G1 X1 Y0 U1.1 V0 C45\nM2", on=on, dialect="rs274").poses[-1]
    assert [relative, absolute] == [near([35.4, 20, 0, 37.94, 20, 75])] * 2


def test_a_block_that_moves_only_the_top():
    path = path_of("G01 X1.\nU3. V4.\nX2.\nM02")
    assert path.poses[2:, [0, 3, 4]] == near([(1, 4, 4), (2, 5, 4)])
    assert path.lengths() == near([1, 5, 1])


def test_c_is_a_condition_or_an_angle():
    path = path_of("C002 G01 X1.\nC45.\nM02")
    assert (path.words[path.word_index[-1]]["condition"], path.poses[-1, 5]) == ("C002", 45)


def test_words_belong_to_their_rows():
    path = path_of("T84 M37 G01 X1.\nM05 M85 X2.\nM84 T85 M39 X3.\nM02")
    keys = ("pump", "corner_control", "discharge", "ignore_contact")
    assert [[path.words[index].get(key) for key in keys] for index in path.word_index] == [
        [True, True, None, None],
        [True, True, False, True],
        [False, False, True, None],
    ]


def test_the_wire_is_off_for_rapids_between_cuts():
    path = path_of("G00 X1.\nG01 X2.\nG00 X3.\nY1.\nG01 X4.\nM00\nG04 X1.5\nM02")
    assert [action["name"] for action in actions(path)] == ["unthread", "thread", "stop", "dwell"]
    explicit = path_of("T91;T94;G01X1.;T90;G00X3.;T91;G01X4.;M02", dialect="sodick")
    assert actions(explicit) == [{"name": name} for name in ("thread", "unthread", "thread")]


def test_touches_become_shifts():
    path = path_of(
        "G80Y+;G83Y101;G80Y-;G83Y102;G00YH101/2+H102/2;G92Y0;G01Y1.;M02", dialect="sodick"
    )
    assert actions(path) == [
        {"name": "touch", "id": 1, "direction": [0, 1, 0]},
        {"name": "touch", "id": 2, "direction": [0, -1, 0]},
        {"name": "shift", "y": [[2, 0.5]]},
    ]
    halved = path_of("G80 X-\nG92 X0\nG80 X+\nG82 X\nM02")
    assert actions(halved)[-1] == {"name": "shift", "x": [[2, -0.5]]}


def test_condition_rows_are_passed_on():
    text = "(   ON OFF IP);\nC001 = 003 015 2.5;\nC001;G01X1.;M02;"
    row = {"line": 2, "values": [3, 15, 2.5], "columns": ["ON", "OFF", "IP"]}
    assert compiled(text, dialect="sodick").data["conditions"] == {"C001": row}


@pytest.mark.parametrize(
    "text", ["G01 Z-1.", "G92 X0 Y0 Z0\nG91 G01 Z-1.", "G00 X1.\nG91 G01 Z-1."]
)
def test_an_electrode_starts_above_z0(text):
    poses = path_of(text + "\nM02", on=("sinker_cnc",)).poses
    assert poses[[0, -2], 2] == near([0.5, 0.5])
    assert poses[-1, 2] == pytest.approx(-1, abs=0.1)


def test_the_public_robofil_programs():
    bore = sample("public/robofil_F17A15.iso")
    points = np.vstack(strokes(path_of(bore, dialect="robofil", offset=0)))
    assert [*points.min(axis=0), *points.max(axis=0)] == near([-8.5, -8.5, 6.5, 8.5], 1e-3)
    assert "--dialect robofil" in refusal(bore)[1]
    plate = path_of(sample("public/robofil_prisma.iso"), dialect="robofil", offset=0.1)
    radii = np.hypot(*(strokes(plate, np.flatnonzero(plate.arcs[:, 2]))[0] - (-17.5, 39.6)).T)
    assert radii == near([7.9] * len(radii))
    assert ends(plate)[plate.kinds[plate.kinds != Kind.ACTION] == Kind.CUT][:, 1].min() == -0.1


@pytest.mark.parametrize(
    ("dialect", "block", "said"),
    [
        ("iso", "G77", "G77 is an unknown code"),
        ("iso", "M06", "M06 is an unknown code"),
        ("iso", "T86", "T86 is an unknown code"),
        ("iso", "G01 X5000 Y S000", "stands for the digit 5"),
        ("iso", "G01 X5O00", "stands for the digit 0"),
        ("iso", "G01 X50I0", "stands for the digit 1"),
        ("iso", "G01 X1S000", "stands for the digit 5"),
        ("iso", "GO1 X5000", "stands for the digit 0"),
        ("iso", "G01 X5000 2000", "a space parts two numbers"),
        ("iso", "G01 X1.2.3", "has no meaning"),
        ("iso", "G01 X1,5", "has no meaning"),
        ("iso", "G01 X1. X2.", "twice"),
        ("iso", "G00 G01 X1.", "cannot share a block"),
        ("iso", "G01 X1. (open", "not closed"),
        ("iso", "G02 X9.", "no centre"),
        ("iso", "G02 X9. I1.", "radius is 1.0000 mm at its start and 3.0000"),
        ("iso", "G03 X0 Y5. I0 J0", "--dialect robofil"),
        ("iso", "G41.1 D0.2", "--dialect rs274"),
        ("iso", "H001 = 0.1", "--dialect sodick"),
        ("iso", "G01 C45", "neither a condition nor an angle"),
        ("iso", "G51", "no angle"),
        ("iso", "G51 A4000", "no taper"),
        ("iso", "H40", "micrometres"),
        ("iso", "G20 G01 X10", "add a point"),
        ("iso", "G01 X99999999999.", "beyond the limit"),
        ("sodick", "G01 XH009", "H009 has no value"),
        ("sodick", "H1=1.;G01 XH1/0", "divides by zero"),
        ("sodick", "H1=1.;G01 X2H1", "a length or a multiple"),
        ("sodick", "G01 U1.", "G74"),
        ("sodick", "G80X+;G01X9.", "depends on a touch"),
        ("rs274", "G2 X25 R1", "R is too small"),
    ],
)
def test_nothing_is_misread(dialect, block, said):
    line, message = refusal(f"G92 X0 Y0\nG01 X5.\n{block}\nM02", dialect=dialect)
    assert line == 3
    assert said in message


def test_bare_millimetres_are_refused_with_the_flag():
    line, message = refusal("G92 X0 Y0\nG41 D100\nG01 X5\nY40\nX60\nY0\nG40\nX0\nM02")
    assert line == 3
    assert "micrometres" in message
    assert "--dialect rs274" in message
    assert "--dialect rs274" in compiled("G01 X300\nY250\nM02").warnings[0]


def test_no_dialect_is_suggested_that_would_make_the_part_metres_long():
    assert "--dialect" not in refusal("G01 X10000\nG03 X0 Y10000 R10000\nM02")[1]


def test_a_missing_end_is_warned_of():
    assert "without M02" in compiled("G01 X5.\nY5.").warnings[0]


BLOCKS = st.sampled_from(
    [
        *["G01 X{x} Y{y}", "N10 G1 X{x}", "G1Y{y}F20;", "", "G02 I{x} J{y}", "G3 J{y}"] * 6,
        *["G91", "G90", "G09", "G12", "G92 X{x}", "G00 X{y}", "G02 X{x} I{y}", "G1 U{x}", "G1 U0"],
    ]
)
NUMBERS = st.sampled_from(["1500", "-2.5", "+.75", "3.", "-40000", "0.12345678901234567"])


@given(st.lists(st.tuples(BLOCKS, NUMBERS, NUMBERS), min_size=5, max_size=40))
def test_stretches_read_at_once_agree_with_single_blocks(blocks):
    text = "G01 X9.\n" + "\n".join(block.format(x=x, y=y) for block, x, y in blocks)
    results = []
    for least in (1, 10**9):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(plain, "LEAST_LINES", least)
            try:
                path = path_of(text)
                results.append(np.column_stack([path.poses[1:], path.arcs, path.lines, path.kinds]))
            except InputError as error:
                results.append(np.array(error.problems[0][0].line))
    assert results[0] == near(results[1], 1e-9)


@given(st.text("GMXYZUVIJHCTPLDAN0123456789.+-*/=;( )\n", max_size=40), st.sampled_from(range(4)))
def test_any_text_compiles_or_is_refused(text, dialect):
    try:
        path = path_of("G01 X5.\n" + text, dialect=("iso", "sodick", "robofil", "rs274")[dialect])
    except InputError:
        return
    assert np.isfinite(path.poses).all()
