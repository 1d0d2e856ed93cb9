import os
import select
import struct
import time

import pytest
from hmi.controllers import oven_machine, running


def sealed(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")


def receive(line, size):
    data = b""
    while len(data) < size:
        assert select.select([line], [], [], 30)[0], "no reply"
        data += os.read(line, size - len(data))
    return data


@pytest.fixture(scope="module")
def serial_oven(tmp_path_factory):
    folder, (line, far_end) = tmp_path_factory.mktemp("rtu"), os.openpty()
    description, env = oven_machine(
        folder,
        f"""hmi:
  modbus:
    unit: 17
    word_order: low_first
    serial: {{device: {os.ttyname(far_end)}, parity: none}}
    pins: {{oven.setpoint: {{address: 62000, type: int32, scale: 0.001}}}}
""",
    )
    with running(folder, description, env=env) as controller:
        yield controller, line
    os.close(line)
    os.close(far_end)


def write_setpoint(unit, raw):
    return sealed(struct.pack(">BBHHBHH", unit, 16, 62000, 2, 4, raw & 0xFFFF, raw >> 16))


def test_a_pinned_scaled_value_is_written_and_read_low_word_first(serial_oven):
    controller, line = serial_oven
    os.write(line, write_setpoint(17, 123_456))
    assert receive(line, 8) == sealed(struct.pack(">BBHH", 17, 16, 62000, 2))
    assert controller["oven.setpoint"] == 123.456
    os.write(line, sealed(struct.pack(">BBHH", 17, 3, 62000, 2)))
    assert receive(line, 9) == sealed(b"\x11\x03\x04\xe2\x40\x00\x01")


def test_noise_other_units_and_broadcasts_are_passed_over(serial_oven):
    controller, line = serial_oven
    before = controller["oven.setpoint"]
    damaged = write_setpoint(17, 5000)[:-1] + b"?"
    for noise in (damaged, write_setpoint(18, 5000), write_setpoint(0, 5000), b"\x11\x10\xff" * 99):
        os.write(line, noise)
        time.sleep(0.01)
    os.write(line, sealed(struct.pack(">BBHH", 17, 3, 65000, 1)))
    assert receive(line, 5) == sealed(b"\x11\x83\x02")
    assert controller["oven.setpoint"] == before


def test_an_unknown_function_is_answered_after_the_silence(serial_oven):
    _, line = serial_oven
    os.write(line, sealed(b"\x11\x07"))
    assert receive(line, 5) == sealed(b"\x11\x87\x01")
