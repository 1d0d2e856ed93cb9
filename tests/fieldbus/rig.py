"""A controller with devices and no blocks, and mock devices that misbehave on request."""

import contextlib
import os
import socket
import struct
import time
import tty

import yaml
from pymodbus.framer import FramerRTU

from softplc import load_machine
from softplc.fieldbus.bus import Bus
from softplc.scan.controller import Controller

PLAIN = {"inputs": {"level": {"address": 0, "type": "uint32"}}}


def machine_of(folder, profile, devices=None, period_ms=2):
    """Every device has the one profile."""
    (folder / "profile.yaml").write_text(yaml.safe_dump(profile, sort_keys=False))
    entries = {
        name: {"profile": "profile.yaml", **keys} for name, keys in (devices or {"d": {}}).items()
    }
    description = {"scan": {"period_ms": period_ms}, "devices": entries}
    (folder / "machine.yaml").write_text(yaml.safe_dump(description, sort_keys=False))
    return load_machine(folder / "machine.yaml")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Rig:
    """Time is counted in scans, so a busy computer only makes it slower."""

    def __init__(self, machine, *mocks, pause_s=0.0005):
        self.controller, self.mocks, self.pause_s = Controller(machine), mocks, pause_s
        self.bus = Bus(self.controller.ports, machine.period_s)
        self.history = []
        # On one core, a line's thread is never starved while the scans run on.
        self.cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, [sorted(self.cores)[os.getpid() % len(self.cores)]])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.bus.close()
        os.sched_setaffinity(0, self.cores)
        for mock in self.mocks:
            mock.close()

    def __getitem__(self, name):
        return self.controller.tags[name].read()

    def __setitem__(self, name, value):
        self.controller.tags[name].write(value)

    @property
    def alarms(self):
        return [notice.text for notice in self.controller.plc.notices if notice.kind == "alarm"]

    def step(self, scans=1):
        for _ in range(scans):
            self.history.append(self.bus.collect())
            self.bus.send(self.controller.step(self.history[-1]))
            time.sleep(self.pause_s)
            for mock in self.mocks:
                mock.serve()

    def until(self, condition):
        met = (lambda: self[condition]) if isinstance(condition, str) else condition
        deadline_s = time.monotonic() + 30
        while not met():
            assert time.monotonic() < deadline_s, self.alarms
            self.step()


class Mock:
    """Reads give `level` in the last register. `script` holds what to do with coming requests.

    An entry turns the right frame into a list of pieces, which go out one a scan.
    """

    def __init__(self, kind):
        self.kind, self.rtu = kind, kind != "tcp"
        self.level, self.script, self.requests, self.pieces = 1, [], [], []
        self.answer = self.healthy
        self.listener = self.peer = self.terminal = None
        if kind == "serial":
            self.terminal = os.openpty()
            tty.setraw(self.terminal[1])
            os.set_blocking(self.terminal[0], False)
            self.keys = {"serial": os.ttyname(self.terminal[1]), "baud": 115200}
        else:
            self.listen(0)
            self.keys = {"port": self.listener.getsockname()[1]}
            self.keys |= {"framing": "rtu", "baud": 115200} if self.rtu else {}

    def listen(self, port):
        self.listener = socket.create_server(("127.0.0.1", port))
        self.listener.setblocking(False)

    def healthy(self, unit, pdu):
        if pdu[0] in (5, 6, 15, 16):
            return pdu[:5]
        size = 2 * int.from_bytes(pdu[3:5], "big")
        return bytes([pdu[0], size]) + self.level.to_bytes(size, "big")

    def serve(self):
        if self.listener:
            with contextlib.suppress(BlockingIOError):
                peer = self.listener.accept()[0]
                self.hang_up()
                self.peer = peer
                peer.setblocking(False)
                peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):
            data = os.read(self._end(), 4096)
            while data:
                data = self._take(data)
        with contextlib.suppress(OSError):
            if self.pieces:
                os.write(self._end(), self.pieces.pop(0))

    def _end(self):
        return self.terminal[0] if self.terminal else self.peer.fileno() if self.peer else -1

    def _take(self, data):
        if self.rtu:
            size = 9 + data[6] if data[1] in (15, 16) else 8
            unit, pdu = data[0], data[1 : size - 2]
            assert rtu_frame(unit, pdu) == data[:size]
        else:
            size = 6 + int.from_bytes(data[4:6], "big")
            unit, pdu = data[6], data[7:size]
        self.requests.append(pdu)
        if reply := self.answer(unit, pdu):
            head = data[:4] + struct.pack(">HB", len(reply) + 1, unit)
            frame = rtu_frame(unit, reply) if self.rtu else head + reply
            self.pieces += self.script.pop(0)(frame) if self.script else [frame]
        return data[size:]

    def hang_up(self):
        if self.peer:
            self.peer.close()
        self.peer = None

    def close(self):
        self.hang_up()
        if self.listener:
            self.listener.close()
        for end in self.terminal or ():
            os.close(end)
        self.listener = self.terminal = None


def rtu_frame(unit, pdu):
    return FramerRTU(None).encode(pdu, unit, 0)
