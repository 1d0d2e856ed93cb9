import pytest
from fieldbus.rig import PLAIN, machine_of

from softplc import InputError, load_machine
from softplc.fieldbus.line import Line, exchange_s

LINE = {"serial": "/nowhere/tty", "baud": 115200}
EIGHT = {"outputs": {f"o{n}": {"address": n} for n in range(8)}}


@pytest.mark.parametrize(
    ("profile", "keys", "wanted_ms"),
    [
        # Characters of 11 bits in request and reply, and two silences.
        (PLAIN, {}, (8 + 9) * 11 / 115.2 + 2 * 1.75),
        (EIGHT, {}, (25 + 8) * 11 / 115.2 + 2 * 1.75),
        (PLAIN, {"baud": 9600, "parity": "none"}, (17 + 2 * 3.5) * 10 / 9.6),
        ({**PLAIN, "silence_ms": 10, "reply_ms": 15}, {}, 17 * 11 / 115.2 + 15 + 10),
    ],
)
def test_the_time_of_an_exchange(tmp_path, profile, keys, wanted_ms):
    device = machine_of(tmp_path, profile, {"d": LINE | keys}, 50).devices["d"]
    (exchange,) = device.exchanges
    taken_s = exchange_s(Line.of([device]), device, exchange.request_size, exchange.reply_size)
    assert taken_s * 1000 == pytest.approx(wanted_ms)


def test_devices_without_a_period_share_what_the_others_leave(tmp_path):
    devices = {
        "a": {"unit": 1, "period_ms": 4},
        "b": {"unit": 2},
        "c": {"unit": 3},
        "d": {"port": 1},
    }
    machine = machine_of(tmp_path, PLAIN, devices)
    assert [device.period_ms for device in machine.devices.values()] == [4, 8, 8, 2]


def test_an_overloaded_line_is_refused_with_its_arithmetic_and_the_advice_holds(cli):
    result = cli("check", "wire_rtu", "--set", "scan.period_ms=2")
    assert result.exit_code == 2
    assert "generator 5/4 + io 3/4 + x 4/4 + y 4/4 = 400%" in result.stderr
    assert "'period_ms' of 32 or more" in result.stderr
    periods = [f"devices.{name}.period_ms=32" for name in ("x", "y", "io", "generator")]
    assert "= 100%" in load_machine("wire_rtu", ["scan.period_ms=2", *periods]).bus_load[0]


@pytest.mark.parametrize(
    ("devices", "words"),
    [
        ({"a": {}, "b": {}}, "one address and unit"),
        ({"a": LINE, "b": {**LINE, "unit": 2, "baud": 57600}}, "differ in 'baud'"),
        ({"a": {"serial": "/nowhere/tty"}}, "needs 'baud'"),
        ({"a": {"framing": "rtu"}}, "needs 'baud'"),
        ({"a": {**LINE, "port": 502}}, "set the unused ones to null"),
        ({"a": {**LINE, "serial": "COM3"}}, "such as /dev/ttyUSB0"),
        ({"a": {**LINE, "unit": 0}}, "broadcast"),
        ({"a": {"period_ms": 100}}, "must be at least 300"),
        ({"a": {"watchdog_ms": 100}}, "has no 'heartbeat'"),
    ],
)
def test_links_that_cannot_work_are_refused(tmp_path, devices, words):
    with pytest.raises(InputError, match=rf"machine.yaml:\d+: .*{words}"):
        machine_of(tmp_path, PLAIN, devices, 10)


def test_a_watchdog_must_outlast_the_timeout():
    with pytest.raises(InputError, match=r"could expire unnoticed.*at most 180"):
        load_machine("wire_fast", ["devices.io.timeout_ms=190"])


def test_a_device_with_a_connection_of_its_own_is_given_by_its_period():
    lines = load_machine("wire_fast", ["devices.io.period_ms=10"]).bus_load
    assert lines[-1] == "127.0.0.1:15022: the device 'io' is polled every 10 ms"
