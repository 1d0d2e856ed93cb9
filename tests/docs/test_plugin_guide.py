import csv
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import time
import venv

import pytest
from guides import follow
from pymodbus.client import ModbusTcpClient

# pip reads PIP_NO_BUILD_ISOLATION=0 as --no-build-isolation.
OFFLINE = os.environ | {"PIP_NO_INDEX": "1", "PIP_NO_BUILD_ISOLATION": "0"}


@pytest.fixture
def python(tmp_path):
    """A new environment that sees this one's packages, and takes what the guide installs."""
    venv.create(folder := tmp_path / "env", symlinks=True)
    site = folder / f"lib/python3.{sys.version_info.minor}/site-packages"
    ours = sysconfig.get_path("purelib")
    (site / "ours.pth").write_text(f"import site; site.addsitedir({ours!r})\n")
    return folder / "bin/python"


def uptime_over_modbus(python, register_map):
    """Two readings from a running machine, as the guide takes with mbpoll."""
    row = next(r for r in csv.reader(register_map.splitlines()) if r[0] == "oiler.uptime_s")
    words = "run wire_fast --sim --set blocks.oiler.type=oiler.meter --modbus-port 0 --http-port 0"
    command = [python, "-m", "softplc", *words.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = int(re.search(r"modbus=[\d.]+:(\d+)", process.stdout.readline())[1])
            with ModbusTcpClient("127.0.0.1", port=port) as client:
                readings = set()
                for _ in range(200):
                    registers = client.read_input_registers(int(row[2]), count=2).registers
                    readings.add(client.convert_from_registers(registers, client.DATATYPE.FLOAT32))
                    if len(readings) == 2:
                        break
                    time.sleep(0.05)
                return sorted(readings)
        finally:
            process.terminate()


def test_the_plugin_guide_works_as_written_without_a_network(python, tmp_path):
    readings = []

    def run(line):
        command = [python, "-m", *shlex.split(line)]
        done = subprocess.run(command, cwd=tmp_path, env=OFFLINE, capture_output=True, text=True)
        if line.startswith("softplc tags") and not done.returncode:
            readings.extend(uptime_over_modbus(python, done.stdout))
        return done.returncode, done.stdout + done.stderr

    assert follow("plugins.md", tmp_path, run) > 0
    assert 0 < readings[0] < readings[1] < 600
