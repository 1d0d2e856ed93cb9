import pytest
from fieldbus.rig import machine_of
from hypothesis import given
from hypothesis import strategies as st

from softplc.sim.virtual_device import VirtualDevice

PROFILE = {
    "read_write": True,
    "max_gap": 2,
    "inputs": {
        "a": {"address": 0, "value": 0x1111},
        "b": {"address": 3, "value": 0x2222},
        "switch": {"address": 9, "table": "discrete", "value": 1},
    },
    "outputs": {
        "between": {"address": 1},
        "c": {"address": 10},
        "d": {"address": 11},
        **{f"lamp{n}": {"address": n, "table": "coil"} for n in range(10)},
    },
    "commands": {
        "go": {"writes": [{"address": 20, "name": "goal"}, {"address": 21, "value": 1}]},
        "halt": {"writes": [{"address": 21, "value": 2}]},
    },
}


@pytest.fixture(scope="module")
def spec(tmp_path_factory):
    return machine_of(tmp_path_factory.mktemp("device"), PROFILE).devices["d"]


@pytest.fixture
def device(spec):
    device = VirtualDevice(spec)
    device.publish()
    return device


def ask(device, request):
    reply = device.answer(bytes.fromhex(request))
    device.apply(0.002)
    device.publish()
    return reply.hex()


@pytest.mark.parametrize(
    ("asked", "reply"),
    [
        ("03 0003 0001", "03022222"),
        ("02 0009 0001", "020101"),
        ("04 0000 0001", "8402"),
        ("03 0003 0002", "8302"),
        ("03 FFFF 0002", "8302"),
        ("06 0000 0001", "8602"),
        # Function comes before quantity, and quantity before address.
        ("2B FFFF 0000", "ab01"),
        ("03 FFFF 007E", "8303"),
        ("03 0000 0000", "8303"),
        ("01 0000 07D1", "8103"),
        ("05 0000 1234", "8503"),
        ("10 000A 0002 02 0001", "9003"),
        ("03 00", "8303"),
    ],
)
def test_replies_and_exceptions(device, asked, reply):
    assert ask(device, asked) == reply


@pytest.mark.parametrize(
    "asked", ["17 0063 0001 000A 0001 02 0005", "10 000A 0003 06 000500050005"]
)
def test_a_refused_request_writes_nothing(device, asked):
    assert ask(device, asked)[2:] == "02"
    assert device.points["c"].read() == 0


def test_an_output_in_a_gap_between_inputs_keeps_its_value(device):
    assert ask(device, "17 0000 0004 0001 0001 02 0007") == "17081111000700002222"
    assert ask(device, "03 0000 0004") == "03081111000700002222"
    assert device.points["between"].read() == 7


def test_parts_of_a_span_can_be_written_alone(device):
    ask(device, "06 000B 0009")
    ask(device, "0F 0001 0003 01 05")
    ask(device, "05 0009 FF00")
    assert ask(device, "03 000A 0002") == "030400000009"
    assert ask(device, "01 0000 000A") == "01020a02"
    assert [n for n in range(10) if device.points[f"lamp{n}"].read()] == [1, 3, 9]


def test_a_command_fires_for_one_step_on_its_own_trigger(device):
    def fired():
        return [name for name in ("go", "halt") if device.points[name].read()]

    ask(device, "06 0014 0030")
    assert (fired(), device.points["goal"].read()) == ([], 0)
    ask(device, "06 0015 0001")
    assert (fired(), device.points["goal"].read()) == (["go"], 0x30)
    ask(device, "06 0015 0002")
    assert fired() == ["halt"]
    device.apply(0.002)
    assert fired() == []


@given(
    st.sampled_from([1, 2, 3, 4, 5, 6, 15, 16, 23, 99]), st.lists(st.sampled_from([0, 0, 1, 2, 10]))
)
def test_any_request_gets_a_reply_or_an_exception(spec, function, body):
    reply = VirtualDevice(spec).answer(bytes([function, *body]))
    assert reply[0] == function or (reply[0] == function | 0x80 and reply[1:] in b"\1\2\3")
