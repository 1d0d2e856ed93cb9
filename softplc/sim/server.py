"""The virtual devices as real Modbus servers, with the plant stepping in real time."""

from __future__ import annotations

import contextlib
import gc
import json
import os
import sched
import select
import socket
import time

import structlog

from softplc.fieldbus.bus import connect_real
from softplc.fieldbus.device import Device
from softplc.fieldbus.load import Address, group_by_address
from softplc.fieldbus.transport import Transport
from softplc.files.errors import InputError
from softplc.scan.clock import RealClock, take_priority
from softplc.sim.plant import Plant
from softplc.sim.remote import MAX_MESSAGE_BYTES
from softplc.sim.responder import Responder
from softplc.sim.terminal import PseudoTerminal

MAX_CONNECTIONS = 64
STATUS_EVERY_S = 0.02
_KEYS = "offer", "restock", "inject_now", "clear_faults"


class PlantServer:
    """Serves at the description's addresses, or with `relocate` at free ones on this computer."""

    def __init__(self, plant: Plant, relocate: bool) -> None:
        self.plant, self._told = plant, plant.status()
        self.bound: dict[Address, Address] = {}
        self._listeners: dict[socket.socket, list[Device]] = {}
        self._peers: dict[socket.socket | PseudoTerminal, Responder] = {}
        self._events = sched.scheduler(time.monotonic, lambda _: None)
        for described, devices in group_by_address(plant.machine.devices.values()).items():
            settings = devices[0].settings
            try:
                if settings.serial:
                    terminal = PseudoTerminal(None if relocate else settings.serial)
                    self._attend(terminal, devices)
                    self.bound[described] = terminal.name, 0
                else:
                    address = ("127.0.0.1", 0) if relocate else described
                    self.bound[described] = self._listen(address, devices)
            except (OSError, UnicodeError) as error:
                self.close()
                raise InputError(
                    devices[0].section.locate("serial" if settings.serial else "port"),
                    f"cannot serve at {settings.link_name} "
                    f"({getattr(error, 'strerror', None) or error}); free it or choose another",
                ) from None

    def connect(self, address: Address, devices: list[Device]) -> Transport:
        """A transport to wherever the devices of a described address are really served."""
        return connect_real(self.bound[address], devices)

    def serve(self, lifeline: socket.socket) -> None:
        """Runs until `lifeline` is closed at its other end, where a `PlantRemote` may be."""
        take_priority(max(0, self.plant.machine.description.scan.priority - 1))
        gc.freeze()
        clock = RealClock(self.plant.period_s)
        every = max(1, round(STATUS_EVERY_S / self.plant.period_s))
        with contextlib.closing(self):
            while self._wait(lifeline, clock.remaining_s()):
                if clock.remaining_s() <= 0:
                    clock.wait()
                    self.plant.step()
                    if not self.plant.steps % every:
                        self._tell(lifeline)
        self.plant.close()

    def close(self) -> None:
        for end in (*self._listeners, *self._peers):
            end.close()

    def _wait(self, lifeline: socket.socket, timeout_s: float) -> bool:
        """Serves what comes first. False when it is time to end."""
        if (next_s := self._events.run(blocking=False)) is not None:
            timeout_s = min(timeout_s, next_s)
        ends = [lifeline, *self._listeners, *self._peers]
        for ready in select.select(ends, [], [], max(0.0, timeout_s))[0]:
            if ready is lifeline:
                if not (message := _read(lifeline, MAX_MESSAGE_BYTES)):
                    return False
                self._obey(*json.loads(message))
            elif ready in self._listeners:
                self._accept(ready)
            elif (data := _read(ready, 4096)) is not None and not self._peers[ready].hear(data):
                del self._peers[ready]
                ready.close()
        return True

    def _obey(self, key: str, argument: object) -> None:
        assert key in _KEYS
        try:
            getattr(self.plant, key)(argument)
        except InputError as error:
            # The remote checks the text, but faults sent in a burst can still be too many.
            if key != "inject_now":
                raise
            structlog.get_logger().warning("plant", text=str(error))

    def _tell(self, lifeline: socket.socket) -> None:
        if (status := self.plant.status()) != self._told:
            with contextlib.suppress(BlockingIOError, ConnectionError):
                lifeline.send(json.dumps(status).encode(), socket.MSG_DONTWAIT)
                self._told = status

    def _listen(self, address: Address, devices: list[Device]) -> Address:
        family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        listener = socket.create_server(address, family=family)
        listener.setblocking(False)
        self._listeners[listener] = devices
        host, port = listener.getsockname()[:2]
        return host, port

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            peer, _ = listener.accept()
            if len(self._peers) >= MAX_CONNECTIONS:
                peer.close()
                return
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._attend(peer, self._listeners[listener])

    def _attend(self, end: socket.socket | PseudoTerminal, devices: list[Device]) -> None:
        served = [self.plant.devices[device.name] for device in devices]
        self._peers[end] = Responder(served, end.sendall, self._events)


def _read(end: socket.socket | PseudoTerminal, size: int) -> bytes | None:
    """Empty once the other end has gone. None if it has flushed what it had sent."""
    try:
        return os.read(end.fileno(), size)
    except BlockingIOError:
        return None
    except OSError:
        return b""
