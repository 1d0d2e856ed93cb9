"""The virtual devices as real Modbus TCP servers, with the plant stepping in real time."""

from __future__ import annotations

import contextlib
import gc
import select
import socket
from dataclasses import dataclass

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from softplc.core.errors import InputError
from softplc.fieldbus.bus import Address, connect_real, group_by_address
from softplc.fieldbus.device import Device
from softplc.fieldbus.tcp import MAX_FRAME_BYTES
from softplc.fieldbus.transport import Transport
from softplc.scan.clock import RealClock, take_priority
from softplc.sim.plant import Plant
from softplc.sim.virtual_device import VirtualDevice

MAX_CONNECTIONS = 64


@dataclass
class _Peer:
    units: dict[int, VirtualDevice]
    buffer: bytes = b""


class PlantServer:
    """Listens at the description's addresses, or with `relocate` on free loopback ports."""

    def __init__(self, plant: Plant, relocate: bool) -> None:
        self.plant = plant
        self.bound: dict[Address, Address] = {}
        self._listeners: dict[socket.socket, dict[int, VirtualDevice]] = {}
        self._peers: dict[socket.socket, _Peer] = {}
        self._framer = FramerSocket(DecodePDU(True))
        for described, devices in group_by_address(plant.machine.devices.values()).items():
            host, port = ("127.0.0.1", 0) if relocate else described
            try:
                family = socket.AF_INET6 if ":" in host else socket.AF_INET
                listener = socket.create_server((host, port), family=family)
            except OSError as error:
                self.close()
                raise InputError(
                    devices[0].section.locate("port"),
                    f"cannot listen on {host}:{port} ({error.strerror}); free it or choose another",
                ) from None
            listener.setblocking(False)
            self._listeners[listener] = {d.settings.unit: plant.devices[d.name] for d in devices}
            self.bound[described] = listener.getsockname()[:2]

    def connect(self, address: Address, devices: list[Device]) -> Transport:
        """A transport to wherever the devices of a described address are really served."""
        return connect_real(self.bound[address], devices)

    def serve(self, lifeline: socket.socket) -> None:
        """Runs until `lifeline` is written to or closed at its other end."""
        take_priority(max(0, self.plant.machine.description.scan.priority - 1))
        gc.freeze()
        clock = RealClock(self.plant.period_s)
        while True:
            sockets = [lifeline, *self._listeners, *self._peers]
            for ready in select.select(sockets, [], [], max(0.0, clock.remaining_s()))[0]:
                if ready is lifeline:
                    return self.close()
                if ready in self._listeners:
                    self._accept(ready)
                elif not self._answer(ready):
                    ready.close()
                    del self._peers[ready]
            if clock.remaining_s() <= 0:
                clock.wait()
                self.plant.step()

    def close(self) -> None:
        for end in (*self._listeners, *self._peers):
            end.close()

    def _accept(self, listener: socket.socket) -> None:
        with contextlib.suppress(OSError):
            peer, _ = listener.accept()
            if len(self._peers) >= MAX_CONNECTIONS:
                peer.close()
                return
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._peers[peer] = _Peer(self._listeners[listener])

    def _answer(self, end: socket.socket) -> bool:
        """False if the connection is finished."""
        peer = self._peers[end]
        try:
            data = end.recv(4096)
            peer.buffer += data
            while peer.buffer:
                used, unit, transaction, pdu = self._framer.decode(peer.buffer)
                if not used:
                    break
                peer.buffer = peer.buffer[used:]
                if not pdu:
                    return False
                if unit in peer.units and (reply := peer.units[unit].answer(pdu)):
                    end.sendall(self._framer.encode(reply, unit, transaction))
        except OSError:
            return False
        return bool(data) and len(peer.buffer) <= MAX_FRAME_BYTES
