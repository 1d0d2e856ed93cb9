import sys

import pytest
from nc_support import actions, ends, near

from softplc import InputError, Schema, hookimpl, load_machine
from softplc_plugins.motion import Kind, PathBuilder, Toolpath
from softplc_plugins.nc import Code, Cycle, Format


class Slit(Schema):
    length_mm: float


def slit(length_mm, job):
    builder = PathBuilder()
    builder.move(Kind.CUT, 1, job.words, (length_mm, 0, 0) * 2)
    return builder.build()


def peck(call):
    start = call.position
    call.set(pecking=call.length("X"))
    call.move()
    call.action("blow", times=call.number("T", 1))
    call.set(pecking=None)
    call.go(**start)


OFFERED = [
    Format("slit", lambda text: text.startswith("SLIT"), lambda t, job: slit(float(t[4:]), job)),
    Cycle("slit", Slit, lambda keys, job: slit(keys.length_mm, job)),
    Code("M150", peck, letters="XT"),
    Code("G82", lambda call: call.action("mine"), letters="Q", only_with="Q"),
]


@pytest.fixture
def read(write, plugin):
    override = plugin()
    sys.modules["trial"].softplc_extensions = hookimpl(lambda: OFFERED)
    machine = load_machine("wire_fast", [override])
    return lambda text: Toolpath.of(machine.compile(write("job", text)))


@pytest.mark.parametrize("text", ["SLIT 4", "version: 1\ncycle: slit\nlength_mm: 4"])
def test_a_format_and_a_cycle(read, text):
    assert ends(read(text)) == near([(4, 0)])


def test_a_code_takes_arguments_and_wraps_its_move(read):
    path = read("G01 Y3. M150 X250 T2\nM02")
    assert ends(path) == near([(0, 3), (0, 0)])
    assert [path.words[index].get("pecking") for index in path.word_index] == [0.25, 0.25, None]
    assert actions(path) == [{"name": "blow", "times": 2}]
    with pytest.raises(InputError, match="job:1: M150 needs X"):
        read("M150")


def test_a_code_may_share_a_name(read):
    path = read("G00 X4.\nG82 Q1\nG82 X\nM02")
    assert (actions(path), path.poses[-1, 0]) == ([{"name": "mine"}], 2)
