"""All of a machine's links: which devices share one, and whether it can carry them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from softplc.core.errors import InputError, Problems
from softplc.fieldbus.device import Device
from softplc.fieldbus.link import Link
from softplc.fieldbus.port import Port
from softplc.fieldbus.tcp import TcpTransport
from softplc.fieldbus.transport import Transport

Address = tuple[str, int]
Connect = Callable[[Address, list[Device]], Transport]


def group_by_address(devices: Iterable[Device]) -> dict[Address, list[Device]]:
    groups: dict[Address, list[Device]] = {}
    for device in devices:
        groups.setdefault((device.settings.host, device.settings.port), []).append(device)
    return groups


def check_load(devices: Iterable[Device]) -> list[str]:
    """A line on each link's load. A link carries one request a scan."""
    problems = Problems()
    lines = []
    for (host, port), group in group_by_address(devices).items():
        load = sum(len(device.exchanges) / device.every for device in group)
        terms = " + ".join(f"{d.name} {len(d.exchanges)}/{d.every}" for d in group)
        line = f"{host}:{port} carries {terms} = {load:.2f} requests a scan"
        lines.append(line)
        if load > 1 + 1e-9:
            problems.add(
                group[0].section.locate("period_ms"),
                f"{line}, but one is the most; lengthen 'period_ms' or merge registers",
            )
        units: dict[int, Device] = {}
        for device in group:
            if (other := units.setdefault(device.settings.unit, device)) is not device:
                problems.add(
                    device.section.locate("port"),
                    f"{device.name} and {other.name} have one address and unit; change one",
                )
    problems.raise_any()
    return lines


def connect_real(address: Address, devices: list[Device]) -> Transport:
    try:
        return TcpTransport(*address)
    except (OSError, UnicodeError) as error:
        raise InputError(
            devices[0].section.locate("host"),
            f"cannot resolve '{address[0]}' ({error}); correct it",
        ) from None


class Bus:
    """Moves images between the controller and its devices, in the order of `ports`."""

    def __init__(
        self,
        ports: list[Port],
        period_s: float,
        connect: Connect = connect_real,
    ) -> None:
        self._count = len(ports)
        self.links = [
            Link(
                connect(address, group),
                {index: port for index, port in enumerate(ports) if port.spec in group},
                period_s,
            )
            for address, group in group_by_address(port.spec for port in ports).items()
        ]

    def collect(self) -> list[bytes | None]:
        inputs: list[bytes | None] = [None] * self._count
        for link in self.links:
            link.collect(inputs)
        return inputs

    def send(self, outputs: list[bytes]) -> None:
        for link in self.links:
            link.send(outputs)

    def close(self) -> None:
        for link in self.links:
            link.transport.close()
