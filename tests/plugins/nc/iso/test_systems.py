"""What the compiler tells the scan of where a program lies, and of its switches."""

import numpy as np
import pytest
from nc_support import actions, compiled, ends, near, path_of, refusal

from softplc_plugins.motion import Kind, Placing, Toolpath
from support import ROOT

SINKER = {"on": ("sinker_cnc",)}
DIALECTS = ["iso", "sodick", "robofil", "rs274"]
CAVITY = "cycle: cavity\ndiameter_mm: 3\ndepth_mm: 0.3\nundersize_mm: 0.2\nra_um: 2\n"


def placing(text, **options):
    return Placing.of(compiled(text, **options))


def words(path, key):
    return [path.words[index].get(key) for index in path.word_index]


@pytest.mark.parametrize(
    ("text", "axes", "first"),
    [
        ("G90 G01 X5. Y1.", "xy", (0, 0)),
        ("G90 G01 X5.", "x", (0, 0)),
        ("G00 X10. Y11.\nG01 X12.", "xy", (10, 11)),
        ("G00 X10.\nG00 Y11.\nG00 X3.\nG01 X12.", "xy", (10, 11)),
        ("M00\nG00 X10. Y11.\nM00\nG00 X1. Z3.\nG01 X12.", "xyz", (10, 11)),
        ("G07\nG00 X10.\nG01 X12.", "y", (0, 10)),
        ("G00 X10. Y11.\nG92 X0 Y0\nG01 X1.", "xy", (10, 11)),
        ("G00 X10. Y11.\nG91 G01 X1.", "xy", (10, 11)),
        ("G41 D100 G00 X10. Y11.\nG01 X12.", "xy", (10, 11.1)),
        ("G92 X3. Y4.\nG00 X10. Y11.\nG01 X12.", "", (3, 4)),
        ("G91 G00 X10.\nG01 X1.", "", (0, 0)),
        ("G91 G01 X1.\nG90 G00 X0 Y0", "", (0, 0)),
        ("G80 X-\nG92 X0\nG00 X2. Y2.", "", (0, 0)),
        ("G184\nG00 X2. Y2.", "", (0, 0)),
        ("G00 X2. Y2.\nG184\nG00 X3. Z1.", "xyz", (2, 2)),
    ],
)
def test_which_axes_are_placed_and_where_they_begin(text, axes, first):
    found = placing(f"{text}\nM02")
    assert found.axes == axes
    assert found.first[:2] == near(first)


def test_other_formats():
    assert placing(ROOT / "examples/key.3b").axes == ""
    assert placing(ROOT / "examples/square_to_round.txt").axes == ""
    drawing = compiled(ROOT / "examples/link.dxf")
    assert Placing.of(drawing).axes == "xy"
    assert Placing.of(drawing).first == drawing.arrays["poses"][0].tolist()
    cavity = placing(CAVITY + "holes: {first_mm: [4, 5]}", **SINKER)
    assert (cavity.axes, cavity.first[:3]) == ("xyz", [4, 5, 1])
    assert placing(CAVITY + "touch_off: {}", **SINKER).axes == "xy"
    assert placing(CAVITY + "touch_off: {x: low, block_mm: [20, 20]}", **SINKER).axes == ""


def test_the_opening_rapids_stay_in_the_path_and_know_their_end():
    path = path_of("G00 Z5.\nG00 X10. Y11.\nG00 Z1.\nG01 Z-0.1\nM02", **SINKER)
    assert path.poses[:4, :3] == near([(0, 0, 0.5), (0, 0, 5), (10, 11, 5), (10, 11, 1)])
    assert words(path, "approach")[:3] == [[10, 11, 5, 10, 11, 0]] * 2 + [None]


def test_a_height_that_the_program_finds_is_not_placed():
    text = "G00 X1. Y1.\nG80 Z-\nG92 Z0\nG01 Z-0.1\nM02"
    assert placing(text, **SINKER).axes == "xy"


def test_an_axis_that_only_a_long_stretch_names_is_placed():
    assert placing("G01 X1.\n" + "".join(f"Y{n}.\n" for n in range(1, 99)) + "M02").axes == "xy"


def test_an_action_among_the_opening_rapids_is_blamed_on_its_own_line():
    path = path_of("G00 X1.\nG84\nG00 Y1.\nG01 X2.\nM02")
    assert [path.line_of_words(n) for n, each in enumerate(path.words) if "action" in each] == [2]


def test_each_row_knows_its_system():
    text = "G56 G00 X0 Y0\nG01 X1.\nG55 G00 X2. Y3.\nG01 X4.\nG56 G00 X0 Y5.\nG01 X1.\nM02"
    program = compiled(text, on=("wire_fast", "programs.work_offsets={G55: {x: 20}}"))
    path, found = Toolpath.of(program), Placing.of(program)
    assert (found.system, found.others, found.obstacle) == (56, [55], "")
    assert found.zeros == {"55": [20, 0, 0, 0]}
    # A cut, then twice: the wire off, a rapid, the wire on and a cut.
    assert words(path, "work_system") == [None, None, 55, 55, 55, 55, None, None, None]
    assert [end[:2] for end in words(path, "approach") if end] == [[22, 3], [0, 5]]


def test_a_change_of_system_with_no_length_still_shows_on_a_long_stretch():
    stretch = "".join(f"G01 X{n}.\n" for n in [*range(1, 60), 0])
    path = path_of(f"G54 G00 X0 Y0\n{stretch}G55 G00 X0 Y0\n{stretch}M02")
    assert words(path, "work_system") == [None] * 60 + [55] * 61
    assert actions(path) == [{"name": "relocate", "implied": True}]


def test_a_system_that_the_program_sets_lies_in_the_one_before():
    found = placing("G54 G00 X1. Y1.\nG55 G92 X0 Y0\nG01 X1.\nG00 X0 Y0\nM02")
    assert (found.system, found.others) == (54, [])


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("G55 G01 X2. Y0", 3),
        ("G55 G00 X2.\nG01 X3.", 4),
        ("G55\n" + "G01 X2. Y0\nX3.\n" * 40, 4),
        ("G55 G92 X0\nG00 X1. Y1.", 3),
    ],
)
def test_a_way_into_a_system_that_cannot_be_placed_is_named(text, line):
    found = placing(f"G54 G00 X0 Y0\nG01 X1.\n{text}\nM02")
    assert found.obstacle.startswith(f"line {line}: ")


def test_a_cavity_in_another_system_is_burnt_from_the_top():
    hole = "G00 X0 Y0\nG01 Z-1.\nG00 Z1.\n"
    path = path_of(f"G54 {hole}G55 {hole}M02", **SINKER)
    assert (path.poses[:-1][path.kinds == Kind.CUT, 2] > 0).all()


@pytest.mark.parametrize("dialect", DIALECTS)
def test_g53_holds_an_axis_until_a_rapid_names_it(dialect):
    text = "G53 G00 Z-1.\nG00 X5. Y5.\nG00 Z1.\nG00 X6.\nM02"
    path = path_of(text, dialect=dialect, **SINKER)
    assert words(path, "machine") == [{"z": -1}] * 3 + [None] * 2
    assert [action["name"] for action in actions(path)] == ["relocate"] * 2


def test_the_wire_comes_off_before_g53():
    path = path_of("G01 X1.\nG53 G00 X5.\nG00 X2.\nG01 X3.\nM02")
    assert [each["name"] for each in actions(path)] == [
        "unthread",
        "relocate",
        "relocate",
        "thread",
    ]


@pytest.mark.parametrize(
    ("text", "line", "said"),
    [
        ("G53 G01 X1.", 1, "is a rapid"),
        ("G91 G53 G00 X1.", 1, "is a rapid"),
        ("G00 G53", 1, "in its own block"),
        ("G00 G53 X9000.", 1, "outside the travel"),
        ("G00 G53 Z1.", 1, "no Z axis"),
        ("G41 D100\nG00 G53 X1.", 2, "offset"),
        ("G00 G53 X1.\nG01 Y1.", 2, "a cut needs"),
        ("G01 X1.\nG00 G53 X1.\nG01\n" + "Y1.\nY2.\n" * 40, 4, "a cut needs"),
        ("G00 G53 X1.\nG92 X0", 2, "G92 needs"),
        ("G00 G53 X1.\nG91 X1.", 2, "incremental"),
        ("G00 G53 X1.\nG80 Y+", 2, "touch"),
        ("G01 X1.\n/2 X2.", 2, "one switch"),
    ],
)
def test_what_cannot_be_done_is_refused_at_its_line(text, line, said):
    found_line, message = refusal(f"{text}\nM02")
    assert (found_line, said in message) == (line, True)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_only_m01_is_optional(dialect):
    path = path_of("G01 X1. M00\nX2. M01\nM02", dialect=dialect)
    assert actions(path) == [{"name": "stop"}, {"name": "stop", "optional": True}]


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("count", [6, 400])
def test_skipping_is_like_deleting_the_blocks(dialect, count):
    random = np.random.default_rng(count)
    blocks = [f"G01 X{x:.3f} Y{y:.3f}" for x, y in random.uniform(-9, 9, (count, 2))]
    marks = ["/", *random.choice(["", "", "/", " / ", "/N7 ", "N7 /", "/1 "], count - 1)]
    text = "\n".join([*map(str.__add__, marks, blocks), "M02"])
    for skip in (False, True):
        kept = ["" if skip and mark else block for mark, block in zip(marks, blocks, strict=True)]
        program = compiled(text, dialect=dialect, block_skip=skip)
        expected = compiled("\n".join([*kept, "M02"]), dialect=dialect)
        assert program.data["skippable"]
        assert "skippable" not in expected.data
        for name in ("poses", "lines"):
            assert np.array_equal(program.arrays[name], expected.arrays[name])


def test_a_slash_skips_one_block_and_still_divides():
    text = "H1=4.;G01 XH1/2;/Y1.;X3.\nM02"
    assert ends(path_of(text, dialect="sodick", block_skip=True)) == near([(2, 0), (3, 0)])


def test_a_called_file_has_blocks_to_skip_too():
    program = compiled("M96 SUB\nM02", beside={"sub": "G01 X1.\n/Y1.\nM97"}, block_skip=True)
    assert program.data["skippable"]
    assert ends(Toolpath.of(program)) == near([(1, 0)])


def test_convert_refuses_g53_by_its_name(cli, write):
    file = write("part.iso", "G01 X1.\nG53 G00 X5.\nM02")
    assert "part.iso:2: G53 is no path" in cli("convert", "wire_fast", file, "--to", "iso").stderr


def test_the_commands_skip_and_convert_keeps_an_optional_stop(cli, write):
    file = write("part.iso", "G01 X1. M01\n/G01 X7.\nM02")
    assert "X 0.000 to 7.000" in cli("path", "wire_fast", file).output
    assert "X 0.000 to 1.000" in cli("path", "wire_fast", file, "--block-skip").output
    assert "are left out" in cli("check", "wire_fast", file, "--block-skip").output
    converted = cli("convert", "wire_fast", file, "--to", "iso", "--block-skip").output
    assert ("M01" in converted, "X7." in converted) == (True, False)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (ROOT / "examples/link.yaml", {}),
        (CAVITY + "holes: {columns: 2, pitch_mm: [5, 0]}", SINKER),
    ],
)
def test_passes_are_numbered_through_the_whole_job(content, options):
    program = compiled(content, **options)
    path = Toolpath.of(program)
    numbers = np.array(words(path, "pass"))[path.kinds == Kind.CUT].astype(int)
    assert numbers[0] == 1
    assert set(np.diff(numbers)) <= {0, 1}
    assert numbers[-1] > 2
    assert any(note.startswith("passes: 1") for note in program.notes)
