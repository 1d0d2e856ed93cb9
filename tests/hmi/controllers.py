"""Runs `softplc run` for tests, and talks to it as outside clients do."""

import contextlib
import csv
import http.client
import json
import os
import re
import shutil
import socket
import struct
import subprocess
import sys
import time
from pathlib import Path

import pytest

from softplc import load_machine
from support import softplc

FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
READS = {"coil": 1, "discrete": 2, "holding": 3, "input": 4}
SHORT_CUT = "G92 X0 Y0\nG01 X0.4 Y0\nM02\n"
LONG_CUT = "G92 X0 Y0\nG01 X50.0 Y0\nM02\n"
OVEN = """
plugins: [oven]
scan: {period_ms: 10, trip_late_ms: 10000, hang_s: 30, service_s: 120, spin_us: 0}
blocks: {oven: {type: oven}}
"""


def need(program):
    if not (path := shutil.which(program)):
        pytest.skip(f"{program} is not installed; get it with 'apt-get install {program}'")
    return path


def until(condition, timeout_s=90):
    deadline_s = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.05)
    return result


def children_of(pid):
    return [int(word) for word in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def alive(pid):
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def oven_machine(folder, more=""):
    """Installs the oven plugin in a folder. Returns a description and the environment for it."""
    shutil.copy(Path(__file__).with_name("oven_plugin.py"), folder)
    (info := folder / "oven-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: oven\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[softplc.plugins]\noven = oven_plugin\n")
    (folder / "oven.yaml").write_text(OVEN + more)
    return folder / "oven.yaml", os.environ | {"PYTHONPATH": str(folder)}


def patient(folder, machine="wire_fast"):
    """Flags with which a stall of the test computer is no fault."""
    keys = ["scan.trip_late_ms=5000", "scan.hang_s=30", "scan.spin_us=0", "scan.period_ms=4"]
    keys.append("scan.service_s=120")
    for name, device in load_machine(machine).devices.items():
        profile = folder / f"patient_{name}.yaml"
        profile.write_text(f"extends: {device.settings.profile}\nheartbeat: {{watchdog_ms: 9000}}")
        keys += [f"devices.{name}.profile={profile}", f"devices.{name}.timeout_ms=5000"]
    return [word for key in keys for word in ("--set", key)]


def register_map(*arguments, env=None):
    result = softplc("tags", *arguments, "--csv", env=env)
    assert result.returncode == 0, result.stderr
    return {row["name"]: row for row in csv.DictReader(result.stdout.splitlines())}


class Running:
    def __init__(self, process, log):
        self.process, self.log = process, log
        line = process.stdout.readline()
        assert line.startswith("ready"), log.read_text()
        self.modbus_port, self.http_port = map(int, re.findall(r"127\.0\.0\.1:(\d+)", line))
        self.url = f"http://127.0.0.1:{self.http_port}/"

    def http(self, method, path, body=None, headers=None):
        """The status and the body."""
        connection = http.client.HTTPConnection("127.0.0.1", self.http_port, timeout=60)
        with contextlib.closing(connection):
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, path, data, headers or {})
            response = connection.getresponse()
            return response.status, response.read()

    def get(self, path):
        status, body = self.http("GET", path)
        assert status == 200, body
        return json.loads(body)

    def __getitem__(self, name):
        return self.get("/api/tags")[name]

    def write(self, values):
        """The refusal, if there is one."""
        status, body = self.http("POST", "/api/tags", values)
        assert status == 200, body
        return json.loads(body)["refusal"]

    def start_job(self):
        assert not self.write({"cmd.home": True})
        until(lambda: self["plc.homed"] and not self["hmi.blocker"])
        assert not self.write({"cmd.start": True})

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.modbus_port), timeout=60)


@contextlib.contextmanager
def running(folder, *arguments, env=None, status=0):
    """Fails the test if the controller leaves a traceback, or does not end as expected."""
    log, words = folder / "run.log", [*map(str, arguments), "--modbus-port=0", "--http-port=0"]
    command = [sys.executable, "-m", "softplc", "run", *words]
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, env=env, cwd=folder
        ) as process,
    ):
        try:
            yield Running(process, log)
        finally:
            process.terminate()
    assert "Traceback" not in log.read_text(), log.read_text()
    assert process.returncode == status


def frame(pdu, unit=1, transaction=7):
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


class Panel:
    """A Modbus TCP client written from the specification, which knows only `tags --csv`."""

    def __init__(self, connection, rows):
        self.connection, self.rows = connection, rows

    def address(self, name):
        return int(self.rows[name]["address"])

    def reply(self):
        header = self.connection.recv(7, socket.MSG_WAITALL)
        return self.connection.recv(int.from_bytes(header[4:6]) - 1, socket.MSG_WAITALL)

    def ask(self, pdu, unit=1):
        self.connection.sendall(frame(pdu, unit))
        return self.reply()

    def request(self, function, *words, data=None):
        tail = b"" if data is None else bytes([len(data)]) + data
        return self.ask(struct.pack(f">B{len(words)}H", function, *words) + tail)

    def read(self, name):
        row = self.rows[name]
        function, layout = READS[row["table"]], FORMATS.get(row["type"], "?")
        count = max(1, struct.calcsize(layout) // 2)
        return struct.unpack(layout, self.request(function, self.address(name), count)[2:])[0]

    def text(self, name):
        return self.request(4, self.address(name), 64)[2:].rstrip(b"\0").decode()

    def write(self, name, value):
        if self.rows[name]["type"] == "bool":
            return self.request(5, self.address(name), 0xFF00 if value else 0)
        data = struct.pack(FORMATS[self.rows[name]["type"]], value)
        return self.request(16, self.address(name), len(data) // 2, data=data)
