import io
import itertools
import math

import ezdxf
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from nc_support import actions, apart, compiled, cut_mm, distances, near, path_of, refusal, strokes

from softplc_plugins.motion import Kind
from support import sample

SQUARE = [(0, 0), (10, 0), (10, 10), (0, 10)]


def dxf(draw, version="R2010", units=4):
    document = ezdxf.new(version, units=units)
    draw(document.modelspace())
    document.write(stream := io.StringIO())
    return stream.getvalue()


def plate(space):
    space.add_polyline2d(SQUARE, close=True)
    space.add_circle((5, 5), 2)
    space.add_text("PLATE")


def box(path, top=False):
    points = np.vstack(strokes(path, top=top))
    return [*points.min(axis=0), *points.max(axis=0)]


def job(keys, draw=plate):
    return {"content": f"cycle: drawing\ndrawing: a.dxf\n{keys}", "beside": {"a.dxf": dxf(draw)}}


def flattened(entities):
    """ezdxf's own points on entities."""
    lines = []
    for entity in entities:
        if entity.dxftype() in ("INSERT", "LWPOLYLINE"):
            parts = entity.multi_insert() if getattr(entity, "mcount", 1) > 1 else None
            lines += flattened(parts or entity.virtual_entities())
        elif entity.dxftype() == "LINE":
            lines.append(np.array([entity.dxf.start, entity.dxf.end])[:, :2])
        else:
            lines.append(np.array(list(entity.flattening(5e-5)))[:, :2])
    return lines


@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_holes_come_first_and_the_wire_runs_in_the_scrap(version):
    path = path_of(dxf(plate, version), offset=0.1)
    assert path.poses[0, :2] == near([5, 5])
    assert [kind for kind, _ in itertools.groupby(path.kinds)] == [2, 0, 2, 3, 1, 3, 2, 0, 2]
    assert cut_mm(path) == pytest.approx(math.tau * 1.9 + 40 + math.tau * 0.1)


def test_a_part_inside_a_hole_is_cut_first():
    path = path_of(dxf(lambda space: [space.add_circle((0, 0), r) for r in (10, 4, 8, 7.5)]))
    radii = np.hypot(*np.vstack(strokes(path)).T).round(4)
    assert [radius for radius, _ in itertools.groupby(radii)] == [3.89, 7.61, 7.89, 10.11]


def test_a_drawing_saved_by_an_editor():
    text = dxf(plate).replace("\n", " \t\r\n").encode("utf-16")
    assert box(path_of(text, offset=0)) == near([0, 0, 10, 10])


def test_binary_dxf():
    document = ezdxf.new(units=4)
    plate(document.modelspace())
    document.write(stream := io.BytesIO(), fmt="bin")
    assert box(path_of(stream.getvalue(), offset=0)) == near([0, 0, 10, 10])


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_any_order_and_direction_with_gaps_and_duplicates(seed):
    random = np.random.default_rng(seed)
    sides = [((0, 0), (10, 0)), ((10, 6), (0, 6)), ((0, 6), (0, 3)), ((0, 3), (0, 0))]
    sides += [sides[0], sides[2], ((2, 0), (5, 0)), ((0, 6), (4, 6)), ((7, 3), (7, 3))]

    def draw(space):
        for index in random.permutation(len(sides) + 2):
            if index >= len(sides):
                space.add_arc((10, 3), 3, -90, 90)
            else:
                line = sides[index] + random.uniform(-0.002, 0.002, (2, 2)) * (index < 8)
                space.add_line(*random.permutation(line))

    path = path_of(dxf(draw), offset=0.1)
    assert box(path) == near([-0.1, -0.1, 13.1, 6.1], 0.005)
    assert cut_mm(path) == pytest.approx(26 + 3 * math.pi + math.tau * 0.1, abs=0.03)


def blocks(space):
    inner, outer = (space.doc.blocks.new(name, base_point=(1, 1)) for name in ("inner", "outer"))
    inner.add_lwpolyline([(0, 0, 0), (4, 0, 0.6), (4, 2, 0), (1, 3, -0.2)], "xyb", close=True)
    outer.add_blockref("inner", (2, 0), {"xscale": -1, "rotation": 20})
    space.add_blockref("outer", (0, 0), {"rotation": 30}).grid((2, 2), (9, 11))
    space.add_blockref("inner", (40, 0), {"xscale": 2, "yscale": 0.7})
    space.add_blockref("inner", (60, 0), {"extrusion": (0, 0, -1)})


def from_below(space):
    space.add_arc((5, 0), 2, 0, 180, dxfattribs={"extrusion": (0, 0, -1)})
    space.add_ellipse((-5, 0), (2, 0), 0.5, 0, math.pi, {"extrusion": (0, 0, -1)})


def curves(space):
    space.add_ellipse((30, 0), (5, 3), 0.4)
    space.add_open_spline(
        [(x, y, 0) for x, y in [(0, 0), (3, -4), (9, -2), (12, 5), (5, 3), (2, 8), (0, 0)]]
    )
    space.add_spline([(70, 0), (73, 4), (77, 2), (80, 0)])
    space.add_line((70, 0), (80, 0))


@pytest.mark.parametrize("draw", [blocks, from_below, curves])
def test_entities_lie_where_ezdxf_puts_them(draw):
    text = dxf(draw)
    expected = flattened(ezdxf.read(io.StringIO(text)).modelspace())
    assert apart(strokes(path_of(text, offset=0)), expected) < 0.0005
    away = distances(np.vstack(strokes(path_of(text, offset=0.11))), expected)
    assert away == near([0.11] * len(away), 0.0005)


def test_a_periodic_spline():
    corners = [(0, 0, 0), (6, 0, 0), (6, 6, 0), (0, 6, 0)]
    path = path_of(dxf(lambda space: space.add_spline().set_closed(corners)), offset=0)
    # Midway between its knots, a uniform cubic B-spline weighs four points as 1:23:23:1.
    assert box(path) == near([0.25, 0.25, 5.75, 5.75], 3e-4)


@pytest.mark.parametrize(("units", "size", "warned"), [(1, 254, 0), (0, 10, 0), (6, 10, 1)])
def test_units(units, size, warned):
    text = dxf(plate, units=units)
    assert box(path_of(text, offset=0)) == near([0, 0, size, size])
    assert len(compiled(text).warnings) == warned


def test_the_public_drawings():
    gear = path_of(sample("public/gear_z18.dxf"), offset=0)
    assert box(gear) == near([-20.885, -3.321, 3.915, 21.679], 1e-3)
    assert np.count_nonzero(gear.kinds == Kind.LEAD) == 2
    for name, scale in (
        ("bulges_issue21", 1),
        ("inch_squircle", 25.4),
        ("inch_arrayed_holes", 25.4),
    ):
        document = ezdxf.readfile(sample(f"public/{name}.dxf"))
        for entity in document.entitydb.values():
            if entity.dxftype() == "INSERT":
                entity.dxf.zscale = 1
        expected = [line * scale for line in flattened(document.modelspace())]
        assert apart(strokes(path_of(sample(f"public/{name}.dxf"), offset=0)), expected) < 0.003
    assert "open" in refusal(sample("public/ellipses_arcs.dxf"))[1]
    assert "(-650.764, 347.317)" in refusal(sample("public/negz_arc.dxf"))[1]


def nested(space, depth=20):
    for level in range(depth):
        space.doc.blocks.new(f"b{level}").add_blockref(f"b{(level + 1) % depth}", (0, 0))
    space.add_blockref("b0", (0, 0))


def array(space, count=30_000):
    space.doc.blocks.new("hole").add_circle((0, 0), 1)
    space.add_blockref("hole", (0, 0)).grid((count, count), (3, 3))


def polygons(*shapes, close=True):
    return lambda space: [space.add_lwpolyline(shape, close=close) for shape in shapes]


@pytest.mark.parametrize(
    ("draw", "said"),
    [
        (
            polygons([*SQUARE, (0, 0.5)], close=False),
            "0.500 mm from (0.000, 0.000) to (0.000, 0.500)",
        ),
        (polygons([*SQUARE, (0, 0)], [(0, 0), (-3, -3)], close=False), "meet at (0.000, 0.000)"),
        (polygons([(0, 0), (10, 10), (10, 0), (0, 10)]), "crosses itself at (5.000, 5.000)"),
        (polygons(SQUARE, np.add(SQUARE, 5)), "crosses or touches"),
        (polygons(SQUARE, np.add(SQUARE, (10.15, 0))), "too little room"),
        (polygons(SQUARE, np.multiply(SQUARE, 0.015) + 5), "too small for the wire"),
        (polygons([*SQUARE[:3], (5.1, 10), (5.1, 5), (5, 5), (5, 10), (0, 10)]), "too small"),
        (lambda space: space.add_circle((0, 0), 1, {"extrusion": (0, 1, 1)}), "XY plane"),
        (lambda space: space.add_3dface([(0, 0), (1, 0), (1, 1)]), "cannot be cut"),
        (nested, "16 levels"),
        (lambda space: nested(space, 2), "contains itself"),
        (array, "200,000 entities"),
        (lambda space: array(space, 101), "10,000 contours"),
        (lambda space: space.add_circle((0, 0), 6000), "10,000 mm across"),
    ],
)
def test_faults_are_named_at_their_entity(draw, said):
    text = dxf(draw)
    line, message = refusal(text)
    assert said in message
    assert text.split("\n")[line - 1] in ("LWPOLYLINE", "CIRCLE", "INSERT", "3DFACE")


def test_a_file_cut_short_is_refused():
    assert "damaged" in refusal(dxf(plate)[:9000])[1]


def test_punch_die_and_clearance():
    square = polygons(SQUARE)
    punch = path_of(**job("clearance_mm: 0.03", square), offset=0.1)
    die = path_of(**job("make: die\nclearance_mm: 0.03\ndirection: cw", square), offset=0.1)
    assert box(punch) + box(die) == near([-0.07, -0.07, 10.07, 10.07, 0.07, 0.07, 9.93, 9.93], 1e-4)
    turning = [shapely.LinearRing(np.vstack(strokes(path))).is_ccw for path in (punch, die)]
    assert turning == [True, False]


def test_skims_tab_and_cut_off():
    passes = "[{condition: C008, offset_mm: 0.2}, {condition: C001, offset_mm: 0.1}]"
    path = path_of(**job(f"passes: {passes}\ntab_mm: 1\nstart_holes_mm: [[5, 5.5], [4, -3]]"))
    cuts = []
    for kind, rows in itertools.groupby(range(len(path)), lambda row: path.kinds[row]):
        if kind == Kind.CUT:
            rows = list(rows)
            cuts.append(
                (path.words[path.word_index[rows[0]]]["condition"], path.lengths()[rows].sum())
            )
    hole = [0.9 * (4 * math.pi - 1), 0.9, 3.8 * math.pi]
    outline = [39 + 0.4 * math.pi, 39 + 0.2 * math.pi, 1]
    assert [name for name, _ in cuts] == ["C008", "C008", "C001", "C008", "C001", "C008"]
    assert [length for _, length in cuts] == near(hole + outline)
    names = [action["name"] for action in actions(path)]
    assert names == ["stop", "stop", "unthread", "thread", "stop"]
    assert [path.poses[0, :2], path.poses[1:][path.kinds == Kind.RAPID][0, :2]] == [
        near([5, 5.5]),
        near([4, -3]),
    ]


@pytest.mark.parametrize("make", ["punch", "die"])
def test_taper_makes_the_top_larger(make):
    keys = f"make: {make}\ntaper_deg: 3\nthickness_mm: 20"
    grown = 20 * math.tan(math.radians(3))
    path = path_of(**job(keys, polygons(SQUARE)), offset=0)
    assert box(path, top=True) == near([-grown, -grown, 10 + grown, 10 + grown])


def test_layers_choose_what_is_cut():
    def draw(space):
        plate(space)
        space.add_line((-5, 5), (15, 5), {"layer": "Centre"})

    assert "open" in refusal(**job("", draw))[1]
    assert box(path_of(**job("layers: ['0']", draw), offset=0)) == near([0, 0, 10, 10])


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("passes: [{}, {}]", "tab_mm"),
        ("passes: [{condition: C999}]", "no condition C999"),
        ("start_holes_mm: [[1, 1]]", "in the punch itself"),
        ("start_holes_mm: [[5, -0.05]]", "no straight lead"),
        ("tab_mm: 9", "over half"),
        ("layers: [cut]", "layer 'cut'"),
    ],
)
def test_a_job_that_cannot_be_done(keys, said):
    line, message = refusal(**job(keys))
    assert line == 3
    assert said in message
