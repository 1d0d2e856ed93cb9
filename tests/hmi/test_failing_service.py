"""`softplc run` with a full disk, a closed log and frozen processes."""

import json
import os
import resource
import signal
import socket
import struct
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest
from hmi.controllers import (
    Panel,
    alive,
    children_of,
    frame,
    oven_machine,
    register_map,
    running,
    until,
)

from support import softplc


def post(oven, values):
    """Sends a command, and returns the connection without waiting for the answer."""
    client, body = socket.create_connection(("127.0.0.1", oven.http_port), 60), json.dumps(values)
    head = f"POST /api/tags HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
    client.sendall(f"{head}\r\nConnection: close\r\n\r\n{body}".encode())
    return client


def answer(client):
    with client, client.makefile() as file:
        return file.read()


def test_a_full_disk_is_told_and_loses_no_event(tmp_path):
    description, env = oven_machine(tmp_path)
    with running(tmp_path, description, "--state", "state", env=env) as oven:
        assert not oven["hmi.nothing_kept"]
        oven.http("PUT", "/api/programs/a.nc", b"old")
        most = resource.RLIM_INFINITY
        resource.prlimit(oven.process.pid, resource.RLIMIT_FSIZE, (1, most))
        oven.write({"oven.too_hot": True})
        until(lambda: oven["plc.log_failing"] and oven["plc.store_failing"])
        assert oven.http("PUT", "/api/programs/a.nc", b"new")[0] == 507
        assert oven.http("GET", "/api/recording")[0] == 507
        assert b"no room" in oven.http("POST", "/api/load", {"name": "a.nc"})[1]
        resource.prlimit(oven.process.pid, resource.RLIMIT_FSIZE, (most, most))
        until(lambda: not oven["plc.log_failing"])
        assert b"Let it cool" in oven.http("GET", "/api/history.csv")[1]
        assert "Let it cool" in oven.log.read_text()
    assert [path.read_text() for path in (tmp_path / "state/programs").iterdir()] == ["old"]


@pytest.mark.parametrize("redirection", ["<&- >&- 2>&-", ">/dev/full 2>/dev/full"])
def test_it_serves_without_its_standard_streams(tmp_path, redirection):
    description, env = oven_machine(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address := f"\0softplc-test-{os.getpid()}")
        manager.settimeout(90)
        run = "-m", "softplc", "run", description, "--modbus-port=0", f"--http-port={port}"
        command = ["sh", "-c", f'exec "$@" {redirection}', "sh", sys.executable, *run]
        with subprocess.Popen(command, env=env | {"NOTIFY_SOCKET": f"@{address[1:]}"}) as process:
            try:
                assert manager.recv(99) == b"READY=1"
                get = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
                until(
                    lambda: json.load(get(f"http://127.0.0.1:{port}/api/tags"))["plc.log_failing"]
                )
            finally:
                process.terminate()
    assert process.returncode == 0


def test_commands_that_waited_for_a_hung_event_loop_are_refused(tmp_path):
    description, env = oven_machine(tmp_path)
    rows = register_map(description, env=env)
    # A signal's handler runs in the event loop's thread, and leaves the other threads running.
    hook = "import signal\nsignal.signal(signal.SIGUSR1, lambda *_: open('gate').read())\n"
    mark = "\n        if self.plc.service_silent.active:\n            open('halted', 'w').close()"
    source = (plugin := tmp_path / "oven_plugin.py").read_text()
    plugin.write_text(source.replace("self.ticks += 1", f"self.ticks += 1{mark}") + hook)
    os.mkfifo(gate := tmp_path / "gate")
    with running(tmp_path, description, "--set", "scan.service_s=0.5", env=env) as oven:
        until(lambda: oven["plc.scans"] > 20)
        oven.process.send_signal(signal.SIGUSR1)
        with gate.open("w"):
            (halted := tmp_path / "halted").unlink(missing_ok=True)
            panel = Panel(oven.connect(), rows)
            ring = frame(struct.pack(">BHH", 5, panel.address("oven.ring"), 0xFF00))
            panel.connection.sendall(ring * 50)
            ringing, stopping = post(oven, {"oven.ring": True}), post(oven, {"cmd.stop": True})
            until(halted.exists)
        with panel.connection:
            assert {panel.reply() for _ in range(50)} == {b"\x85\x06"}
        assert "send it again" in answer(ringing)
        assert " 200 " in answer(stopping)
        assert (oven["oven.rings"], oven["plc.service_silent"]) == (0, True)
        until(lambda: oven.http("POST", "/api/tags", {"oven.ring": True})[0] == 200)
        assert oven["oven.rings"] == 1


def test_it_ends_with_every_child_frozen_and_tells_a_waiting_client(tmp_path):
    description, env = oven_machine(tmp_path)
    os.mkfifo(pipe := tmp_path / "pipe")
    with running(tmp_path, description, "--set", "scan.hang_s=4", env=env) as oven:
        assert oven["hmi.nothing_kept"]
        assert not oven["hmi.alarms"]
        assert "without --state nothing is kept" in oven.log.read_text()
        oven.http("PUT", "/api/programs/1.nc", f"wait {pipe}")
        oven.write({"hmi.program": 1, "hmi.load": True})
        with pipe.open("w"):
            compiler, scan = children_of(oven.process.pid)
            for child in (frozen := [*children_of(compiler), compiler, scan]):
                os.kill(child, signal.SIGSTOP)
            waiting = post(oven, {"oven.ring": True})
            oven.get("/api/programs")
            oven.process.terminate()
            reply = answer(waiting)
            oven.process.wait(90)
            until(lambda: not any(map(alive, frozen)))
    assert " 503 " in reply
    assert "the controller is shutting down" in reply


def test_old_programs_are_released_and_the_recording_still_replays(tmp_path):
    def sizes(pid):
        resident = int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize()
        return resident / 1e6, Path(f"/proc/{pid}/maps").read_text().count("softplc-program")

    description, env = oven_machine(tmp_path)
    with running(tmp_path, description, env=env) as oven:
        pids = [oven.process.pid, *children_of(oven.process.pid)]
        before = [sizes(pid)[0] for pid in pids]
        for number in range(8):
            oven.http("PUT", "/api/programs/a.nc", f"bytes {40_000_000 + number}")
            assert oven.http("POST", "/api/load", {"name": "a.nc"})[0] == 200
        until(lambda: sizes(pids[0])[0] < before[0] + 2.5 * 40)
        assert sizes(pids[1])[0] < before[1] + 10
        assert sizes(pids[2])[1] == 1
        (tmp_path / "last.rec").write_bytes(oven.http("GET", "/api/recording")[1])
    assert softplc("replay", tmp_path / "last.rec", env=env).stdout.startswith("identical")
