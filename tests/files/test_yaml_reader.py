import contextlib

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from softplc import InputError, decode_text, parse_yaml
from softplc.files import yaml_reader


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001),
        ("0x6200", 25088),
        ("010", 10),
        ("-.5", -0.5),
        ("TRUE", True),
        ("~", None),
        ("'12'", "12"),
        ("y", "y"),
        ("on", "on"),
        ("no", "no"),
        ("12:30", "12:30"),
        ("2024-01-02", "2024-01-02"),
        (".nan", ".nan"),
        ("{on: 1, y: 2, 3: 4, true: 5}", {"on": 1, "y": 2, "3": 4, "true": 5}),
        ("a:\n\xa0\xa0b:\xa01", {"a": {"b": 1}}),
        ("heading:", {"heading": {}}),
        ("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}", {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}}),
    ],
)
def test_values_mean_what_an_engineer_expects(text, value):
    read = parse_yaml(text, "f")
    assert read == value
    assert isinstance(read, type(value))


def test_keys_and_list_items_know_their_lines():
    section = parse_yaml("# title\na:\n  b: 1\n  c:\n    - {d: 1}\n    - {d: 2}\n", "f")
    paths = [("a",), ("a", "b"), ("a", "c", 1, "d"), ("a", "absent")]
    assert [section.locate(*path).line for path in paths] == [2, 3, 6, 2]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "f:3: 'a' repeats line 1"),
        ("a:\n\tb: 1", "f:2: not valid YAML"),
        ("a: 1\n---\nb: 2", "f:2: a second document"),
        ("a: !!python/object:os.getcwd []", "f:1: YAML tags"),
        ("a: &a [*a]", "f:1: '.a' has no finished anchor"),
        ("[1]: 2", "f:1: a key must be a plain name"),
        ("a: 1\nb: \x07", "f:2: a control character"),
        ("a: \udcff", "f:1: a control character"),
        ("<<: 3", "f:1: '<<' merges mappings only"),
        ("[" * 40 + "]" * 40, "f:1: nested deeper than 32"),
        ("[" * 500_000, "f:1: .*nest"),
        (BOMB, "f:16: more than 200000 values"),
        ("#" * (yaml_reader.MAX_BYTES + 1), "f:1: YAML is limited to 1 MiB"),
        (
            "a0: &a0 []\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(400)),
            "f:33: nested deeper than 32",
        ),
    ],
    ids=lambda value: ascii(value[:20]),
)
def test_bad_yaml_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "f")


SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(10**18), 10**18),
    st.floats(allow_nan=False, allow_infinity=False),
    st.text("abcxyz :#-'\"\n线é", max_size=8),
)
TREES = st.recursive(
    SCALARS,
    lambda inner: st.lists(inner) | st.dictionaries(st.text("abony_.", min_size=1), inner),
    max_leaves=15,
)


@given(TREES, st.booleans())
def test_it_reads_back_what_pyyaml_writes(tree, flow):
    assert parse_yaml(yaml.safe_dump(tree, default_flow_style=flow), "f") == tree


@given(st.text("ab1:-[]{},&*!|>'\"#%@? \n\t<", max_size=25))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_yaml(text, "f"), dict | list | str | int | None)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "gbk"]
)
def test_any_usual_encoding_and_line_end(encoding, end):
    data = f"# 快走丝{end}travel: 160{end}title: 线切割{end}".encode(encoding)
    section = parse_yaml(decode_text(data, "f"), "f")
    assert section == {"travel": 160, "title": "线切割"}
    assert section.locate("title").line == 3


def test_binary_data_is_named_as_such():
    with pytest.raises(InputError, match="f:2: this is binary data"):
        decode_text(b"PK\x03\x04 a spreadsheet\n\x00\x08 and more", "f")
