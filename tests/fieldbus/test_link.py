"""The master against devices that misbehave, on loopback and on pseudo-terminals."""

import itertools
import time

import pytest
from fieldbus.rig import PLAIN, Mock, Rig, machine_of, rtu_frame

from softplc.scan.controller import Controller

KINDS = ["tcp", "serial", "gateway"]
POISON = 666
COMMANDED = {
    **PLAIN,
    "setup": [{"address": 9, "value": 5}],
    "commands": {
        "go": {"writes": [{"address": 20, "name": "goal"}, {"address": 30, "value": 1}]},
        "halt": {"writes": [{"address": 30, "value": 2}], "repeat": True},
    },
}
TRIGGER, HALT = bytes.fromhex("10001e0001020001"), bytes.fromhex("10001e0001020002")


@pytest.fixture(params=KINDS)
def mock(request):
    return Mock(request.param)


@pytest.fixture
def rig(tmp_path, mock):
    """Makes a rig whose one device is the mock, and runs it until that has answered."""
    rigs = []

    def make(profile=PLAIN, timeout_ms=1000):
        keys = {**mock.keys, "timeout_ms": timeout_ms}
        rigs.append(Rig(machine_of(tmp_path, profile, {"d": keys}, 10), mock))
        rigs[0].until("link.d.fresh")
        return rigs[0]

    yield make
    rigs[0].__exit__()


def levels(rig):
    return {int.from_bytes(row[0], "big") for row in rig.history if len(row[0] or b"") == 4}


def test_a_reply_split_into_single_bytes_is_put_together(rig, mock):
    rig = rig(timeout_ms=10_000)
    mock.script = [lambda frame: [bytes([byte]) for byte in frame]] * 2
    mock.level = 0x01020304
    rig.until(lambda: rig["device.d.level"] == 0x01020304)
    assert rig["link.d.errors"] == 0


def test_a_silent_device_goes_stale_then_latches_a_fault_that_outlasts_its_return(rig, mock):
    rig = rig()
    mock.answer = lambda unit, pdu: None
    rig.until(lambda: not rig["link.d.fresh"])
    assert not rig["plc.fault"]
    rig.until("plc.fault")
    assert "Link lost: 'd': no reply" in rig.alarms[0]
    mock.answer = mock.healthy
    rig.until("link.d.fresh")
    rig.step(5)
    assert rig["plc.fault"]
    rig.controller.write({"cmd.reset": True})
    rig.until(lambda: not rig["plc.fault"])


def test_a_late_reply_is_not_taken_for_the_next_request(rig, mock):
    rig, held = rig(), []

    def hold(frame):
        held.append(frame)
        mock.level = 2
        return []

    # The late reply comes just when the next request has gone out, and well before its answer.
    mock.level, mock.script = POISON, [hold, lambda frame: [held[0], *[b""] * 10, frame]]
    rig.until(lambda: rig["device.d.level"] == 2)
    assert levels(rig) == {1, 2}


@pytest.mark.parametrize(
    "damage",
    [
        lambda frame: frame[:-1],
        lambda frame: bytes([frame[0] ^ 0x40]) + frame[1:],
        lambda frame: b"\xff" * 300,
    ],
    ids=["cut short", "first byte", "noise"],
)
def test_a_damaged_reply_is_not_used_and_the_link_recovers(rig, mock, damage):
    rig = rig()
    mock.level, mock.script = POISON, [lambda frame: [damage(frame)]]
    rig.until(lambda: not mock.script)
    mock.level = 2
    rig.until(lambda: rig["device.d.level"] == 2)
    assert levels(rig) == {1, 2}
    assert rig["link.d.errors"]


@pytest.mark.parametrize("mock", ["serial", "gateway"], indirect=True)
@pytest.mark.parametrize(
    "foreign",
    [
        rtu_frame(2, bytes.fromhex("03040000029a")),
        rtu_frame(1, bytes.fromhex("04040000029a")),
        rtu_frame(1, bytes.fromhex("03040000029a"))[:-1] + b"\0",
    ],
    ids=["another unit", "another function", "wrong CRC"],
)
def test_rtu_passes_over_a_frame_that_is_not_the_reply(rig, mock, foreign):
    rig = rig(timeout_ms=10_000)
    mock.level, mock.script = 2, [lambda frame: [foreign, b"", b"", frame]]
    rig.until(lambda: rig["device.d.level"] == 2)
    assert (levels(rig), rig["link.d.errors"]) == ({1, 2}, 0)


@pytest.mark.parametrize(("code", "meaning"), [(2, "illegal address"), (11, "gateway got no")])
def test_the_alarm_names_an_exception_and_replays_from_the_images(rig, mock, code, meaning):
    rig = rig()
    mock.answer = lambda unit, pdu: bytes([pdu[0] | 0x80, code])
    rig.until("plc.fault")
    assert f"function 3 at 0x0000 got exception {code}" in rig.alarms[0]
    assert meaning in rig.alarms[0]
    again = Controller(rig.controller.machine)
    for inputs in rig.history:
        again.step(inputs)
    assert again.plc.notices == rig.controller.plc.notices


def test_a_device_that_refuses_its_outputs_gets_its_other_writes_but_no_heartbeat(rig, mock):
    outputs = {"a": {"address": 10}, "b": {"address": 20}}
    rig = rig({**PLAIN, "outputs": outputs, "heartbeat": {"address": 5, "watchdog_ms": 2000}})
    mock.answer = lambda unit, pdu: b"\x90\x04" if pdu[2] == 10 else mock.healthy(unit, pdu)
    rig.until(lambda: "exception 4" in rig["link.d.last_error"])
    mock.requests.clear()
    rig.until("plc.fault")
    assert {pdu[2] for pdu in mock.requests if pdu[0] == 16} == {10, 20}


def test_a_trigger_whose_reply_is_lost_is_not_sent_again(rig, mock):
    rig = rig(COMMANDED)
    mock.answer = lambda unit, pdu: None if pdu == TRIGGER else mock.healthy(unit, pdu)
    rig["device.d.goal"], rig["device.d.go"] = 7, True
    rig.until(lambda: TRIGGER in mock.requests)
    assert mock.requests[mock.requests.index(TRIGGER) - 1] == bytes.fromhex("1000140001020007")
    mock.level = 2
    rig.until(lambda: rig["device.d.level"] == 2)
    rig.step(40)
    assert mock.requests.count(TRIGGER) == 1


def test_no_trigger_follows_a_refused_target(rig, mock):
    rig = rig(COMMANDED)
    mock.answer = lambda unit, pdu: b"\x90\x03" if pdu[2] == 20 else mock.healthy(unit, pdu)
    rig["device.d.go"] = True
    rig.until(lambda: "exception 3" in rig["link.d.last_error"])
    rig.step(40)
    assert TRIGGER not in mock.requests


def test_after_an_outage_a_device_gets_its_setup_and_a_stop_but_no_withdrawn_trigger(rig, mock):
    rig = rig(COMMANDED)
    mock.answer = lambda unit, pdu: None
    rig.until("plc.fault")
    rig["device.d.go"] = True
    rig.step(20)
    rig["device.d.go"], rig["device.d.halt"] = False, True
    before, mock.answer = len(mock.requests), mock.healthy
    rig.until(lambda: rig["link.d.fresh"] and mock.requests[before:].count(HALT) > 2)
    assert bytes.fromhex("1000090001020005") in mock.requests[before - 1 :]
    assert TRIGGER not in mock.requests


def test_a_trigger_in_a_restored_image_is_not_sent(tmp_path):
    mock = Mock("tcp")
    with Rig(machine_of(tmp_path, COMMANDED, {"d": mock.keys}), mock) as rig:
        rig["device.d.go"] = True
        rig.until(lambda: len(mock.requests) > 10)
    assert TRIGGER not in mock.requests


@pytest.mark.parametrize("mock", ["tcp", "gateway"], indirect=True)
def test_a_device_that_restarts_at_once_is_still_a_fault(rig, mock):
    rig = rig(timeout_ms=60_000)
    mock.hang_up()
    mock.requests.clear()
    rig.until("plc.fault")
    assert "no reply" not in rig.alarms[0]
    assert rig["plc.scans"] < 5000
    assert not mock.requests
    rig.until("link.d.fresh")


@pytest.mark.parametrize("mock", ["serial"], indirect=True)
def test_an_unplugged_adapter_is_named(rig, mock):
    rig = rig()
    mock.close()
    rig.until("plc.fault")
    assert "lost the line" in rig.alarms[0]


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("tcp", "Connection refused"), ("gateway", "Connection refused"), ("serial", "No such file")],
)
def test_an_absent_device_is_named_stalls_no_other_and_may_come_later(tmp_path, kind, cause):
    absent, present = Mock(kind), Mock("tcp")
    keys = dict(absent.keys)
    if kind == "serial":
        keys["serial"] = str(tmp_path / "tty")
    else:
        absent.close()
    machine = machine_of(tmp_path, PLAIN, {"a": keys, "b": present.keys}, 10)
    with Rig(machine, absent, present) as rig:
        rig.until("plc.fault")
        assert len(rig.alarms) == 1
        assert "'a': cannot" in rig.alarms[0]
        assert cause in rig.alarms[0]
        assert len(present.requests) > 0.9 * rig["plc.scans"]
        if kind == "serial":
            (tmp_path / "tty").symlink_to(absent.keys["serial"])
        else:
            absent.listen(keys["port"])
        rig.until("link.a.fresh")


def test_a_silent_unit_does_not_take_the_others_on_its_link_with_it(tmp_path, mock):
    devices = {f"u{unit}": {**mock.keys, "unit": unit, "timeout_ms": 3000} for unit in (1, 2, 3)}
    with Rig(machine_of(tmp_path, PLAIN, devices, 10), mock) as rig:
        rig.until("plc.fresh")
        mock.answer = lambda unit, pdu: None if unit == 2 else mock.healthy(unit, pdu)
        rig.until("plc.fault")
        rig.step(150)
        assert [alarm[:15] for alarm in rig.alarms] == ["Link lost: 'u2'"]


@pytest.mark.parametrize("mock", ["serial"], indirect=True)
def test_rtu_leaves_the_silence_that_a_profile_asks_for(rig, mock):
    rig, times = rig({**PLAIN, "silence_ms": 20, "period_ms": 50}, 10_000), []
    rig.pause_s = 0.0001
    mock.script = [lambda frame: times.append(time.monotonic()) or [frame]] * 4
    rig.until(lambda: not mock.script)
    assert min(b - a for a, b in itertools.pairwise(times)) >= 0.02
