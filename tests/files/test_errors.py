"""Suggestions, and the hint for a comma that needed quotes."""

import pytest

from softplc import InputError
from softplc.files.errors import suggest
from softplc.files.yaml_reader import parse_yaml

TAGS = [f"device.io.point_{n}" for n in range(5000)]
TAGS += ["device.io.oil_level", "device.tank.door_closed", "axis.x.position", "axis.y.position"]


@pytest.mark.parametrize(
    ("word", "meant"),
    [
        ("device.io.oil_levle", "device.io.oil_level"),
        ("oil_level", "device.io.oil_level"),
        ("device.io.door_closed", "device.tank.door_closed"),
        ("AXIS.Y.POS", "axis.y.position"),
        ("device.io.pont_4321", "device.io.point_4321"),
    ],
)
def test_the_nearest_of_thousands(word, meant):
    assert suggest(word, TAGS) == f"did you mean '{meant}'?"


def test_a_list_leads_with_the_nearest():
    names = [*"abcdefghijklmn", "wire_tension_controller"]
    assert suggest("tension", names).startswith("use one of: wire_tension_controller, ")
    assert suggest("", ["b", "a"]) == "use one of: a, b"


def test_fixed_choices_lead_with_the_nearest(cli):
    run = cli("check", "wire_fast", "--set", "devices.io.parity=nome")
    assert "it should be 'none', " in run.stderr


@pytest.mark.parametrize("before", ["", "\ufeff", "title: 线切割 😀\r\n"])
@pytest.mark.parametrize(
    "value", ["Too hot, stop now", "on_delay(x, 2)", "f(a, 2) and f(b, 2) or c", "太热, 停, 停"]
)
def test_a_split_value_is_one_error(before, value):
    with pytest.raises(InputError) as caught:
        parse_yaml(f"{before}a: {{k: {value}, next: 1}}", "f")
    ((origin, message),) = caught.value.problems
    assert origin.line == 1 + before.count("\n")
    assert f'put quotes round it, as in "{value}"' in message


def test_commas_that_are_right_stay_so():
    assert parse_yaml('{a: "x, y", b: x, c: , d : [1, 2], e: f,}', "f") == {
        "a": "x, y",
        "b": "x",
        "c": {},
        "d": [1, 2],
        "e": "f",
    }


@pytest.mark.parametrize("text", ["Too hot, stop now", "Hot, do this: stop", 'Hot, "stop" now'])
def test_in_an_override(cli, text):
    run = cli("check", "wire_fast", f"--set=blocks.a={{type: alarm, when: true, message: {text}}}")
    (line,) = run.stderr.splitlines()
    assert line.startswith("--set:1: ")
    assert "put quotes round it" in line
