import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc import InputError, read_table
from softplc.files import table
from softplc.files.table import parse_table

COLUMNS = ["position_mm|pos", "error_um"]


@pytest.mark.parametrize(
    "content",
    [
        "position_mm,error_um\n0,1.5\n1250,-0.002\n",
        "Position (mm);Error [µm]\r\n0;1,5\r\n1250;-2e-3\r\n".encode("cp1252"),
        "Position (mm)\tError [µm]\n0\t1,5\n1250\t\u22120,002\n".encode("utf-16"),
        "螺距补偿\n\nPOS , Error_um,备注\n0, 1.5,好\n,,\n# again\n1250 ,-.002\n".encode("gbk"),
        '\ufeffsep=,\n"error_um","pos",\n"1,5","0",\n"-0,002","1250",\n\n',
        "pos\uff0cerror_um\n0\uff0c\uff11.\uff15\n1250,\uff0d0.002\n",
        "  pos   error_um\n    0   1.5\n 1250  -0.002  \n",
        ",pos,error_um\r,0,+1.5\r,1.25E3,-0.002\r\x1a",
    ],
)
def test_files_as_people_save_them(write, content):
    found = read_table(write("t.csv", content), COLUMNS, optional=["backlash_um"])
    assert {name: list(values) for name, values in found.items()} == {
        "position_mm": [0, 1250],
        "error_um": [1.5, -0.002],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n", "t:1: no column is headed 'position_mm'"),
        ("title\npos,error_mm\n0,1\n", "t:2: no column is headed 'error_um'"),
        ("pos,position_mm,error_um\n0,0,1\n", "t:1: two columns"),
        ("pos,error_um\n\n", "t:1: no rows"),
        ("pos,error_um\n0,1\n1,5,2,5\n", "t:3: 4 cells under 2 headings"),
        ("pos,error_um\n0,1\n\n1\n", "t:4: 'error_um' is empty"),
        ("pos,error_um\n0,1\n#N/A,2\n", "t:3: 'position_mm' is '#N/A'"),
        ("pos,error_um\n0,nan\n", "t:2: 'error_um' is 'nan'"),
        ("pos,error_um\n0,1e999\n", "t:2: 'error_um' is '1e999'"),
        ("pos,error_um\n1_0,1\n", "t:2: 'position_mm' is '1_0'"),
        ("pos;error_um\n1.250,5;1\n", "t:2: 'position_mm' is '1.250,5'"),
        ("pos;error_um\n0;1\n1,250;2\n", "t:3: '1,250' may have a decimal mark or a thousands"),
        ("pos;error_um\n0;1\n1.250;2\n", "t:3: '1.250' may have"),
        ("pos;error_um\n0;1,5\n1.250;2\n", "t:3: '1.250' and '1,5' .line 2. have different"),
        ('pos,error_um\n0,"' + "1" * 200_000, "t:2: not valid CSV"),
    ],
    ids=lambda value: value[:30],
)
def test_doubtful_files_are_refused_with_their_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_table(text, "t", COLUMNS, ())


def test_rows_know_their_lines_and_are_limited(monkeypatch):
    monkeypatch.setattr(table, "_BATCH_ROWS", 2)
    text = "title\npos;error_um\n1,250;1\n\n2;2\n3;0,5\n"
    found = parse_table(text, "t", COLUMNS, ())
    assert [found.locate(row).line for row in range(3)] == [3, 5, 6]
    assert list(found["position_mm"]) == [1.25, 2, 3]
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="more than 2 rows"):
        parse_table(text, "t", COLUMNS, ())


FINITE = st.floats(allow_nan=False, allow_infinity=False)


@given(st.lists(st.tuples(FINITE, FINITE)), st.sampled_from([",.", ";,", ";.", "\t,", " ."]))
def test_any_numbers_come_back_exactly(rows, style):
    rows = [(0.5, 0.5), *rows]
    body = "".join(f"{a!r}{style[0]}{b!r}\n".replace(".", style[1]) for a, b in rows)
    found = parse_table(f"pos{style[0]}error_um\n{body}", "t", COLUMNS, ())
    assert list(zip(*found.values(), strict=True)) == rows


@given(st.text('0123456789.,;"-e \t\n#x\xa0\x1c', max_size=30))
def test_any_text_is_read_or_refused(body):
    try:
        found = parse_table(f"pos;error_um\n{body}", "t", COLUMNS, ())
    except InputError as error:
        assert str(error).startswith("t:")  # noqa: PT017
    else:
        assert len(found["position_mm"]) == len(found["error_um"]) > 0
