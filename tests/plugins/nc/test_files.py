import pytest
from nc_support import ends, near, path_of, refusal

PROGRAMS = {
    "iso": "(REMARK)\nG92 X0 Y0\nG01 X5000 Y-2.5 (REMARK)\nM02\n",
    "3b": "REMARK\nB5000 B2500 B5000 GX L4 ;REMARK\nDD\n",
    "ruled": "0 0 REMARK\n5000 -2500\nL\n0 0\n5000 -2500\nL\nQ\n",
}
WIDE = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if code != ord("-")} | {0x20: 0x3000}
SAVED = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 bare": lambda text: text.encode("utf-16-be"),
    "gbk": lambda text: text.replace("REMARK", "凸模外形").encode("gbk"),
    "shift-jis": lambda text: text.replace("REMARK", "ﾊﾟﾝﾁ加工表").encode("cp932"),
    "latin-1": lambda text: text.replace("REMARK", "poinçon é").encode("latin-1"),
    "full width": lambda text: text.translate(WIDE).encode(),
    "full width gbk": lambda text: text.translate(WIDE).encode("gbk"),
    "full width shift-jis": lambda text: text.translate(WIDE).encode("cp932"),
    "lower case, tabs": lambda text: text.lower().replace(" ", "\t").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "crlf, ctrl-z": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "banner, no last newline": lambda text: (
        f"%\nPlate no. 7, rev B\n=====\n{text.strip()}".encode()
    ),
    "blank lines": lambda text: text.replace("\n", "  \n\n").encode(),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", PROGRAMS)
def test_files_as_they_are_saved(kind, saved):
    assert ends(path_of(SAVED[saved](PROGRAMS[kind]))) == near([(5, -2.5)])


@pytest.mark.parametrize(
    "first", ["GO1 X5.", "Q5", "G92 XO YO", "6O1 X5. Y2.", "G01 X5. to the edge"]
)
def test_a_mistyped_first_block_is_no_banner(first):
    assert refusal(f"{first}\nG01 Y5.\nM02")[0] == 1


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "no moves"),
        ("Dear all,\nhello\n", "no moves"),
        (b"AC1027\0\0\0", "DWG"),
        ("version: 1\ndrawing: a.dxf\n", "names its cycle"),
        ("version: 2\ncycle: drawing\n", "version 2"),
        ("cycle: drawnig\n", "did you mean 'drawing'"),
    ],
)
def test_what_is_no_program(content, said):
    assert said in refusal(content)[1]
