import pytest
from nc_support import compiled, ends, near, path_of, refusal

from softplc import InputError


def test_m98_repeats_and_nests():
    text = "N1 G91;\nM98 P1 L2;\nM02;\nN0001;\nG01X1.;\nM98P0002;\nM99;\nN0002 G01Y1.;M99;"
    path = path_of(text, dialect="sodick")
    assert ends(path) == near([(1, 0), (1, 1), (2, 1), (2, 2)])
    assert path.lines.tolist() == [5, 8, 5, 8]


def test_two_million_blocks_after_expansion():
    body = "G01X1.;\nY1.;\nX-1.;\nY-0.999;\n" * 5
    path = path_of(f"G91;M98P1L100000;M02;\nN1;\n{body}M99;", dialect="sodick")
    assert (len(path), path.poses[-1, :2]) == (2_000_000, near([0, 500]))
    assert path.lines[-21:].tolist() == [22, *range(3, 23)]


def test_the_offset_carries_through_calls():
    text = "H1=100;G41H1;G91G01X1.;M98P7L2;G40X1.;M02;\nN7;X2.;Y2.;M99;"
    expected = [(1, 0.1), (2.9, 0.1), (2.9, 2), (3, 2.1), (4.9, 2.1), (4.9, 4), (6, 4)]
    assert ends(path_of(text, dialect="sodick")) == near(expected)


@pytest.mark.parametrize("name", ["Side.nc", "SIDE.", "side"])
def test_m96_reads_a_file_beside_the_program(name):
    beside = {"Side.nc": "G91 G01 X1.\nY1.\nM97"}
    path = path_of(f"G92 X0 Y0\nM96 {name}\nG05\nM96 {name}\nM02", beside=beside)
    assert ends(path) == near([(1, 0), (1, 1), (0, 1), (0, 2)])
    assert path.lines.tolist() == [2, 2, 4, 4]


def test_a_called_file_has_its_own_errors_and_is_part_of_the_digest():
    with pytest.raises(InputError, match=r"side:2: G77"):
        compiled("M96 side\nM02", beside={"side": "G01 X1.\nG77"})
    digests = {compiled("M96 a\nM02", beside={"a": f"G01 X{x}."}).digest for x in (1, 2)}
    assert len(digests) == 2


def test_files_outside_the_folder_are_not_read(tmp_path):
    (tmp_path / "other.nc").write_text("G01 X1.\nM97")
    (folder := tmp_path / "jobs").mkdir()
    (folder / "link.nc").symlink_to(tmp_path / "other.nc")
    for name in ("../other.nc", tmp_path / "other.nc", "link.nc"):
        (folder / "main.nc").write_text(f"M96 {name}\nM02")
        assert "program's folder" in refusal(folder / "main.nc")[1]


def chain(depth, repeats):
    calls = "".join(f"N{n};M98P{n + 1}L{repeats};M99;\n" for n in range(1, depth))
    return f"G91;M98P1;M02;\n{calls}N{depth};G01X1.;M99;"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("M98P1;M02;\nN1;G01X1.;M98P1;M99;", "calls itself"),
        (chain(18, 1), "call depth is 16"),
        (chain(8, 99), "2,500,000 blocks"),
        ("M98P1L100001;M02;\nN1;M99;", "100,000 repeats"),
        ("M98P5;M02;", "no subprogram N0005"),
        ("M98P1;M02;\nN1;G01X1.;", "without M99"),
        ("G01X1.;M99;", "no call to return to"),
        pytest.param("X1.\n" * 2_500_001, "2,500,000 blocks", id="long"),
    ],
)
def test_limits_and_broken_calls(text, said):
    assert said in refusal(text, dialect="sodick")[1]


def test_a_subprogram_may_begin_after_a_semicolon():
    path = path_of("G91;M98P1L2;M02;N0001;G01X1.;M99;", dialect="sodick")
    assert ends(path) == near([(1, 0), (2, 0)])
