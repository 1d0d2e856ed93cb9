import pytest

from softplc import load_machine
from softplc.files.packages import shipped

INPUT = "inputs: {i: {address: 0}}\n"


@pytest.mark.parametrize(
    ("profile", "line", "words"),
    [
        ("inputs:\n  a: {address: 0, type: int32}\n  b: {address: 1}", 3, "'b' overlaps 'a'"),
        ("outputs:\n  a: {address: 0, bit: 0, bits: 4}\n  b: {address: 0, bit: 3}", 3, "overlaps"),
        ("outputs:\n  a: {address: 0, type: int32}\n  b: {address: 0}", 3, "overlaps"),
        ("inputs:\n  a: {address: 0xFFFF, type: int32}", 2, "past address 65535"),
        ("outputs:\n  a: {address: 0, table: input}", 2, "read-only table"),
        ("outputs:\n  a: {address: 0, offset: 10}", 2, "needs a 'value' from 10"),
        ("outputs:\n  a: {address: 0, value: 1.5}", 2, "whole numbers"),
        ("outputs:\n  a: {address: 0, bit: 0, bits: 2, when_true: 4}", 2, "from 0 to 3"),
        ("max_write: 1\noutputs:\n  a: {address: 0, type: int32}", 3, "raise 'max_write'"),
        (INPUT + "outputs:\n  i: {address: 1}", 3, "defined twice"),
        (INPUT + "outputs:\n  heartbeat: {address: 1}", 3, "kept for the watchdog"),
        (INPUT + "commands:\n  i: {writes: [{address: 5}]}", 1, "defined twice"),
        (INPUT + "commands:\n  go: {writes: [{address: 5, name: to}]}", 3, "ends with its trigger"),
        (INPUT + "commands:\n  go: {writes: [{address: 5, value: -1}]}", 3, "needs a 'value'"),
        (INPUT + "setup:\n  - {address: 5, table: discrete}", 3, "read-only table"),
        (
            "outputs: {on: {address: 5, bit: 0}}\ncommands:\n  go: {writes: [{address: 5}]}",
            3,
            "overlaps 'on'",
        ),
        ("heartbeat:\n  address: 1\n  watchdog_ms: 900\n  expired: {address: 2}", 4, "be a bool"),
    ],
)
def test_check_names_the_line_of_a_bad_profile(cli, write, profile, line, words):
    path = write("profile.yaml", profile)
    machine = "devices: {d: {profile: profile.yaml}}\nplant: {on: {type: signal, when: true}}"
    result = cli("check", write("machine.yaml", machine))
    assert result.exit_code == 2
    assert any(
        row.startswith(f"{path}:{line}: ") and words in row for row in result.stderr.splitlines()
    ), result.stderr


@pytest.mark.parametrize("name", shipped("devices"))
def test_every_shipped_profile_says_that_it_is_untried(name):
    profile = load_machine("wire_fast").read_config("devices", name)
    assert "not tried on hardware" in profile["title"].lower()
