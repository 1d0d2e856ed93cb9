import csv
import math
import struct
from dataclasses import replace

import pytest
from hmi import refresh_maps
from hypothesis import given, settings
from hypothesis import strategies as st

from softplc import InputError, Output, Parameter, load_machine
from softplc.core.image import Cell, Tag
from softplc.hmi.registers import register_map
from softplc.hmi.registers.register import Register
from softplc.hmi.registers.register_map import RegisterMap
from softplc.scan.controller import Controller

REFRESH = "run 'python tests/hmi/refresh_maps.py'"


def tag(name, kind=float, writable=False):
    return Tag(name, Cell(0), "value", Parameter(kind()) if writable else Output(kind), kind)


def places(found):
    return {name: (r.table, r.address, r.type) for name, r in found.registers.items()}


def cells(found):
    return [(r.table, a) for r in found.registers.values() for a in range(r.address, r.end)]


@pytest.fixture(scope="module")
def shipped():
    machine = load_machine("wire_fast")
    return machine, Controller(machine).tags


def test_the_shipped_maps_are_as_released():
    released = refresh_maps.read_released()
    current = refresh_maps.released_rows(refresh_maps.current_maps())
    lost = [row for row, machines in released.items() if set(machines) - set(current.get(row, ()))]
    assert not lost, f"panels rely on these; if one was removed on purpose, {REFRESH}"
    assert current == released, f"to give new tags their lasting addresses, {REFRESH}"


def test_listed_addresses_do_not_overlap_and_leave_the_derived_ones_room():
    with register_map.ADDRESSES.open() as file:
        rows = list(csv.DictReader(file))
    used = [(r["table"], int(r["address"]) + n) for r in rows for n in range(int(r["size"]))]
    assert len(set(used)) == len(used)
    assert max(address for _, address in used) < register_map.DERIVED.start


def test_an_unlisted_name_has_a_fixed_address(shipped):
    # printf '0 chiller.temperature' | sha256sum
    slot = 0x7726339F69D34ADF % 25_000
    found = RegisterMap(shipped[0], {"chiller.temperature": tag("chiller.temperature")})
    assert places(found)["chiller.temperature"] == ("input", 10_000 + 2 * slot, "float32")


new_tags = st.builds(
    tag,
    st.builds(
        "{}.new_{}".format, st.sampled_from(["a", "axis.x", "plc", "zz"]), st.integers(0, 99)
    ),
    st.sampled_from([bool, int, float]),
    st.booleans(),
)


@settings(max_examples=15)
@given(st.lists(new_tags, min_size=2, max_size=12, unique_by=lambda tag: tag.name))
def test_adding_tags_moves_none(shipped, tags):
    machine, old = shipped
    old = old | {tag.name: tag for tag in tags[::2]}
    before = RegisterMap(machine, old)
    after = RegisterMap(machine, {tag.name: tag for tag in tags} | old)
    assert places(before).items() <= places(after).items()
    assert len(set(cells(after))) == len(cells(after))


def test_an_address_that_two_names_lead_to_is_given_to_neither(shipped):
    machine, tags = shipped[0], {f"big.n{n}": tag(f"big.n{n}") for n in range(600)}
    found = RegisterMap(machine, tags)
    assert found.warnings
    assert tags.keys() <= found.registers.keys()
    assert len(set(cells(found))) == len(cells(found))
    for name in (warning.split()[0] for warning in found.warnings):
        alone = RegisterMap(machine, {name: tags[name]}).registers[name]
        assert found.within("input", alone.address, alone.size) == []


def pinned(write, pins):
    text = f"extends: wire_fast\nhmi:\n  modbus:\n    pins:\n      {pins}\n"
    machine = load_machine(write("pinned.yaml", text))
    return RegisterMap(machine, Controller(machine).tags)


def test_a_pin_moves_only_its_tag_and_the_one_in_its_way(write, shipped):
    before = places(RegisterMap(*shipped))
    found = pinned(write, "axis.x.position: {address: 0, type: int16, scale: 0.01}")
    assert {name for name, place in places(found).items() if place != before[name]} == {
        "axis.x.position",
        "plc.state",
    }
    assert found.registers["axis.x.position"].encode(-1.234) == struct.pack(">h", -123)
    assert "plc.state" in found.warnings[0]


@pytest.mark.parametrize(
    ("pins", "problem"),
    [
        ("axis.x.positon: {address: 5}", "did you mean 'axis.x.position'"),
        ("axis.x.position: {address: 5, table: coil}", "no single bit"),
        ("axis.x.position: {address: 65535}", "past address 65535"),
        ("cmd.start: {address: 5, type: int16}", "holds no int16"),
        ("plc.message: {address: 5, type: float32}", "it is text"),
        ("plc.homed: {address: 5, scale: 2}", "only numbers"),
        ("{plc.scans: {address: 5}, plc.state: {address: 6}}", "overlaps 'plc.scans'"),
    ],
)
def test_a_bad_pin_is_reported_with_its_line(write, pins, problem):
    with pytest.raises(InputError, match=f"pinned.yaml:5: .*{problem}"):
        pinned(write, pins)


@given(st.integers(-(2**31), 2**31 - 1), st.booleans())
def test_integers_survive_either_word_order(value, low_first):
    register = Register(tag("a.b", int), "input", 0, "int32", low_first=low_first)
    data = register.encode(float(value))
    assert register.decode(data) == value
    assert replace(register, low_first=not low_first).decode(data[2:] + data[:2]) == value


@pytest.mark.parametrize(
    ("kind", "register_type", "value", "data"),
    [
        (int, "uint32", 2.0**32 + 5, b"\0\0\0\5"),
        (int, "int16", 32768.0, b"\x80\0"),
        (float, "int16", 1e9, b"\x7f\xff"),
        (float, "int16", -1e9, b"\x80\0"),
        (float, "uint16", math.nan, b"\0\0"),
        (float, "float32", -1e300, b"\xff\x80\0\0"),
        (str, "uint16", "a" + "é" * 99, ("a" + "é" * 63).encode() + b"\0"),
    ],
)
def test_values_that_do_not_fit(kind, register_type, value, data):
    assert Register(tag("a.b", kind), "input", 0, register_type).encode(value) == data


def test_tags_prints_what_every_machine_has(cli):
    lines = cli("tags", "wire_fast", "--csv").stdout.splitlines()
    assert lines[0] == "name,table,address,type,scale,unit,access,description"
    rows = {row["name"]: row for row in csv.DictReader(lines)}
    for name in ("home", "start", "pause", "stop", "reset"):
        assert (rows[f"cmd.{name}"]["table"], rows[f"cmd.{name}"]["access"]) == ("coil", "rw")
    position = rows["axis.x.position"]
    assert [position[key] for key in ("type", "scale", "unit", "access")] == [
        "float32",
        "1",
        "mm",
        "r",
    ]
    markdown = cli("tags", "wire_fast").stdout.splitlines()
    assert len(markdown) == len(lines) + 1
    assert markdown[2].startswith("| cmd.home | coil | 0 | bool | 1 |")
