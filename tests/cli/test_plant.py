"""`softplc plant` in a process of its own, met by pymodbus's clients and by `commission`."""

import contextlib
import os
import subprocess
import sys
import time

import pytest
from fieldbus.rig import PLAIN, Mock, free_port, machine_of
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient

from softplc.fieldbus.bus import connect_real
from softplc.fieldbus.survey import survey

MACHINE = """
extends: wire_rtu
devices:
  x: {{serial: {tty}, parity: none}}
  y: {{serial: {tty}, parity: none}}
  generator: {{serial: null, port: {gateway}, framing: rtu}}
  io: {{serial: null, baud: null, port: {port}}}
"""


@contextlib.contextmanager
def serving(path):
    command = [sys.executable, "-m", "softplc", "plant", str(path), "--set", "scan.priority=0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline().startswith("ready")
            yield process
        finally:
            process.terminate()


def describe(folder, **changes):
    places = {"tty": folder / "tty", "gateway": free_port(), "port": free_port()} | changes
    (folder / "machine.yaml").write_text(MACHINE.format(**places))
    return {"path": folder / "machine.yaml", **places}


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    places = describe(tmp_path_factory.mktemp("plant"))
    # As a plant that was killed leaves it.
    places["tty"].symlink_to("/dev/pts/999999")
    with serving(places["path"]) as process:
        yield places
    assert process.returncode == 0
    assert not os.path.lexists(places["tty"])


def test_a_serial_client_moves_one_drive_of_the_line(plant):
    with ModbusSerialClient(str(plant["tty"]), baudrate=115200, timeout=10) as client:
        deadline_s, beat, feedback = time.monotonic() + 20, 0, None
        while feedback != [1, 0, 1000] and time.monotonic() < deadline_s:
            beat += 1
            assert not client.write_registers(0x100, [beat, 1, 0, 1000], device_id=2).isError()
            feedback = client.read_holding_registers(0, count=3, device_id=2).registers
        assert feedback == [1, 0, 1000]
        assert client.read_holding_registers(0, count=3, device_id=1).registers == [0, 0, 0]


def test_tcp_and_gateway_clients_are_answered(plant):
    with ModbusTcpClient("127.0.0.1", port=plant["port"], timeout=10) as client:
        reply = client.readwrite_registers(
            read_address=0, read_count=1, write_address=0x101, values=[0], device_id=4
        )
        assert reply.registers[0] & 0b1011 == 0b1011
        assert client.read_coils(0, device_id=4).exception_code == 2
    with ModbusTcpClient(
        "127.0.0.1", port=plant["gateway"], framer=FramerType.RTU, timeout=10
    ) as client:
        assert client.read_holding_registers(0, count=8, device_id=3).registers == [0] * 8


def test_commission_shows_values_and_round_trips(plant, cli):
    result = cli("commission", plant["path"])
    rows = [" ".join(row.split()) for row in result.stdout.splitlines()]
    assert (result.exit_code, rows[-1]) == (0, "4 of 4 devices answer as their profiles say")
    assert "estop_ok true holding 0x0000 bit 0" in rows
    assert "axis.feedback 0 mm holding 0x0001" in rows
    (title,) = (row for row in rows if row.startswith(f"x at {plant['tty']} unit 1: ok"))
    # 8 + 11 characters of 10 bits, and a silence between them.
    assert float(title.split()[-2]) >= 19 * 10 / 115.2 + 1.75


def test_commission_names_each_failure_and_goes_on(plant, cli):
    wrong = [f"devices.io.port={free_port()}", "devices.y.unit=9"]
    result = cli("commission", plant["path"], *(f"--set={setting}" for setting in wrong))
    assert result.exit_code == 1
    assert "FAILED\n  cannot connect: Connection refused" in result.stdout
    assert "unit 9: FAILED\n  no reply in time" in result.stdout
    assert "2 of 4 devices" in result.stdout


def test_commissioning_only_reads(tmp_path, monkeypatch):
    mock = Mock("tcp")
    profile = {
        **PLAIN,
        "read_write": True,
        "outputs": {"on": {"address": 5}},
        "setup": [{"address": 6}],
        "heartbeat": {"address": 7, "watchdog_ms": 500},
    }
    device = machine_of(tmp_path, profile, {"d": mock.keys}).devices["d"]
    monkeypatch.setattr(time, "sleep", lambda _: mock.serve())
    transport = connect_real(device.settings.address, [device])
    with contextlib.closing(mock), contextlib.closing(transport):
        assert survey(device, transport).values == {"level": 1}
    assert {pdu[0] for pdu in mock.requests} == {3}


def test_a_second_plant_does_not_take_the_first_ones_port(plant, cli, tmp_path):
    target = os.readlink(plant["tty"])
    result = cli("plant", describe(tmp_path, tty=plant["tty"])["path"])
    assert (result.exit_code, os.readlink(plant["tty"])) == (2, target)


def test_a_file_in_the_ports_place_is_left_alone(cli, tmp_path, write):
    kept = write("tty", "mine")
    result = cli("plant", describe(tmp_path)["path"])
    assert (result.exit_code, kept.read_text()) == (2, "mine")
    assert "cannot serve at" in result.stderr
