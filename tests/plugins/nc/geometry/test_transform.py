import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from nc_support import apart, compiled, ends, near, path_of, polygon_program, refusal, strokes
from shapely import affinity

from softplc import InputError
from softplc.cli import arguments
from softplc_plugins.motion import Kind, Placing, Toolpath
from support import ROOT

ELL = [(6, 1), (6, 2), (2, 2), (2, 6), (-2, 6), (-2, -2), (6, -2), (6, 1)]
CAVITY = "cycle: cavity\nsize_mm: [2, 6]\ndepth_mm: 0.3\nundersize_mm: 0.2\nra_um: 2\n"
SINKER = {"on": ("sinker_cnc",)}


def changed(shape, about=(0, 0), rotate=0, mirror="", scale=1):
    factors = (-scale if mirror == axis else scale for axis in "xy")
    return affinity.rotate(affinity.scale(shape, *factors, origin=about), rotate, origin=about)


def points(shape):
    return shapely.get_coordinates(shape)


@settings(max_examples=25)
@given(
    rotate=st.floats(-360, 360),
    mirror=st.sampled_from(["", "x", "y"]),
    scale=st.floats(0.5, 4),
    placed=st.booleans(),
)
def test_the_offset_and_the_taper_keep_their_size_and_their_side(rotate, mirror, scale, placed):
    options = {"rotate": rotate, "mirror": mirror, "scale": scale}
    text = polygon_program(ELL, (9, 1), "G42 D100 G52 A2").replace(
        "G92", "G00" if placed else "G92"
    )
    path = path_of(text, thickness=10, **options)
    shape = changed(shapely.Polygon(ELL), (0, 0) if placed else (9, 1), **options)
    flare = 0.1 + 10 * math.tan(math.radians(2))
    faces = shape.buffer(0.1, quad_segs=64), shape.buffer(flare, join_style="mitre")
    for top, expected in enumerate(faces):
        found = strokes(path, slice(1 + placed, -1), top=bool(top))
        assert apart(found, [points(expected.exterior)]) < 1e-4


def test_a_mirrored_arc_turns_the_other_way():
    path = path_of("G00 X5. Y0\nG41 D100 G01 X4.\nG03 X0 Y4. I-4.\nM02", mirror="x", scale=2)
    assert path.arcs[-1, :3] == near([0, 0, -math.pi / 2])
    assert ends(path)[-1] == near([0, 7.9])
    assert path.words[path.word_index[-1]]["offset_mm"] == -0.1


@pytest.mark.parametrize("name", ["key.3b", "square_to_round.txt", "latch.iso", "link.yaml"])
def test_every_format_is_mirrored_and_turned_whole(name):
    options = {"rotate": 33, "mirror": "y"}
    before, after = (compiled(ROOT / "examples" / name, **each) for each in ({}, options))
    about = (0, 0) if Placing.of(before).axes else tuple(before.arrays["poses"][0, :2])
    for top in (False, True):
        drawn, found = (strokes(Toolpath.of(each), top=top) for each in (before, after))
        expected = [points(changed(shapely.LineString(each), about, **options)) for each in drawn]
        assert apart(found, expected) < 1e-4
    assert "mirrored in Y, turned by 33 degrees" in after.notes
    assert after.warnings == before.warnings


def test_a_drawing_is_scaled_before_its_offset_and_its_leads():
    file = ROOT / "examples/link.dxf"
    drawn, found = path_of(file, offset=0), path_of(file, offset=0.1, scale=2)
    contours = shapely.MultiLineString([2 * each for each in strokes(drawn)])
    gaps = shapely.distance(shapely.points(np.vstack(strokes(found))), contours)
    assert gaps == pytest.approx(0.1, abs=2e-4)
    assert found.face_lengths()[found.kinds == Kind.LEAD][-1] == pytest.approx(1.9)


def test_scaling_a_wire_centre_path_gets_a_warning():
    program = compiled("B1000B0B1000GXL1\nDD", scale=3)
    assert ends(Toolpath.of(program)) == near([(3, 0)])
    assert "also scales the offset" in program.warnings[0]
    assert not compiled(polygon_program(ELL, (9, 1), "G42 D100"), scale=3).warnings


def test_the_first_point_and_the_placed_axes_turn_too():
    placing = Placing.of(compiled("G00 X10.\nG01 X11.\nM02", rotate=90))
    assert (placing.axes, placing.first[:2]) == ("xy", [0, 10])


def test_a_cavitys_holes_move_and_keep_their_size():
    text = CAVITY + "holes: {columns: 2, first_mm: [1, 2], pitch_mm: [4, 0]}"
    before, after = (compiled(text, **SINKER, **each) for each in ({}, {"scale": 2, "rotate": 90}))
    path = Toolpath.of(after)
    assert np.unique(path.poses[1:, :2], axis=0) == near([(-4, 2), (-4, 10)])
    assert path.poses[:, 2] == near(before.arrays["poses"][:, 2])
    assert after.setup["electrode"] == before.setup["electrode"]
    assert "does not change their size" in after.warnings[0]
    assert "run into one another" in refusal(text, rotate=90, **SINKER)[1]


def test_a_sinkers_depth_is_not_scaled():
    text = "G00 X1. Y0\nG01 Z-1.\nM02"
    before, after = (path_of(text, **SINKER, **each).poses[-1] for each in ({}, {"scale": 2}))
    assert after[:3] == near([2, 0, before[2]])


@pytest.mark.parametrize(
    ("content", "on", "said"),
    [
        ("G80 X-\nG92 X0\nG00 X1.\nM02", ("wire_fast",), "touches the work"),
        (ROOT / "examples/ring.yaml", ("wire_5axis",), "turns the table"),
        ("G55 G01 X1.\nM02", ("wire_fast", "programs.work_offsets={G55: {x: 5}}"), "zero"),
    ],
)
def test_what_is_tied_to_the_table_is_refused(content, on, said):
    assert said in refusal(content, on=on, rotate=10)[1]


@pytest.mark.parametrize(
    ("flag", "value"),
    [("rotate", math.nan), ("rotate", 400), ("scale", 0), ("scale", -1), ("mirror", "z")],
)
def test_a_wrong_flag_is_named(flag, value):
    with pytest.raises(InputError, match=f"--{flag}"):
        compiled("G01 X1.\nM02", **{flag: value})


def test_check_notes_them_and_tries_the_travel(cli):
    file = ROOT / "examples/link.dxf"
    assert "scaled by 2" in cli("check", "wire_fast", file, "--scale", 2, "--mirror", "X").output
    assert "too large" in cli("check", "wire_fast", file, "--scale", 100).output


def test_a_plugins_own_flag_of_the_same_name_is_left_to_it(install, cli, write, request):
    install(
        "flipper",
        "import click\n@hookimpl\ndef softplc_program_options():\n"
        "    return [click.Option(['--mirror'], is_flag=True, default=None)]",
    )
    arguments._program_options.cache_clear()
    request.addfinalizer(arguments._program_options.cache_clear)
    file, plugins = write("part.iso", "G01 X1.\nM02"), "plugins=[wire_edm, flipper]"
    result = cli("path", "wire_fast", file, "--set", plugins, "--mirror", "--scale", 2)
    assert "X 0.000 to 2.000" in result.output
