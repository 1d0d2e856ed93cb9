import math
import sys

import pytest
from nc_support import actions, ends, near

from softplc import InputError, Schema, hookimpl, load_machine
from softplc_plugins.motion import Kind, PathBuilder, Toolpath
from softplc_plugins.nc import Code, Cycle, Format, Word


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
    Code("M151", lambda call: call.action("third", l=call.number("L")), letters="LPE"),
    Word("E", lambda call: call.set_for_move(share=call.length("E") / call.move_mm)),
]


@pytest.fixture
def compile_with(write, plugin):
    def compile_text(text, offered=OFFERED):
        override = plugin()
        sys.modules["trial"].softplc_extensions = hookimpl(lambda: offered)
        return load_machine("wire_fast", [override]).compile(write("job", text))

    return compile_text


@pytest.fixture
def read(compile_with):
    return lambda text: Toolpath.of(compile_with(text))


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


def test_a_word_knows_its_move_and_may_hold_for_that_alone(read):
    path = read("G01 X3. Y4. E1.\nX4.\nG03 I1. E2.\nM02")
    shares = [path.words[index].get("share") for index in path.word_index]
    assert shares == [0.2, None, pytest.approx(1 / math.pi)]


def test_an_argument_that_the_code_never_reads_is_warned_of(compile_with):
    [p, e] = compile_with("M151 L1 P2 E3\nM02").warnings
    assert "job:1: M151 makes no use of P2" in p
    assert "E3" in e


def test_an_argument_may_stand_only_once(read):
    with pytest.raises(InputError, match="T stands twice"):
        read("M150 X1. T1 M150 T2\nM02")


@pytest.mark.parametrize(("kind", "name"), [(Code, "G02"), (Word, "F")])
def test_a_long_plain_stretch_does_not_pass_a_plugin_by(compile_with, kind, name):
    calls = []
    code = kind(name, lambda call: calls.append(call.position["x"]))
    arc = "G02 I1. F5\n"
    compile_with("G03 I1.\n" + 100 * arc + "M02", [code])
    assert len(calls) == 100
