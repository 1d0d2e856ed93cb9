"""Virtual time: requests go straight to the virtual devices, and waiting steps the plant."""

from __future__ import annotations

from softplc.fieldbus.bus import Bus
from softplc.fieldbus.device import Device
from softplc.fieldbus.port import Port
from softplc.sim.plant import Plant


class VirtualClock:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant

    def wait(self) -> float:
        self._plant.step()
        return 0.0


class VirtualTransport:
    """The same PDUs as on a socket, answered in time for the next scan."""

    def __init__(self, plant: Plant, devices: list[Device]) -> None:
        self._units = {device.settings.unit: plant.devices[device.name] for device in devices}
        self._reply: bytes | None = None

    def send(self, unit: int, pdu: bytes) -> bool:
        self._reply = self._units[unit].answer(pdu)
        return True

    def receive(self) -> bytes | None:
        return self._reply

    def abandon(self) -> None:
        self._reply = None

    def close(self) -> None:
        self.abandon()


def virtual_bus(ports: list[Port], plant: Plant) -> Bus:
    return Bus(ports, plant.period_s, lambda _, devices: VirtualTransport(plant, devices))
