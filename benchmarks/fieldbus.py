"""The figures in docs/fieldbus.md: `python benchmarks/fieldbus.py [scan] [contour]`."""

from __future__ import annotations

import socket
import statistics
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import shapely
from pymodbus.client import ModbusTcpClient

from softplc import Machine, Program, Simulation, load_machine
from softplc.fieldbus.bus import Bus
from softplc.runtime import children
from softplc.scan.clock import RealClock, take_priority
from softplc.scan.controller import Controller
from softplc.scan.cycle import Cycle
from softplc.sim.plant import Plant
from softplc.sim.server import PlantServer

SCANS = 3000
DIAMOND = [(0, 0), (3, 3), (6, 0), (3, -3), (1, -1)]


def diamond(machine: Machine, thickness_mm: float) -> Program:
    """Diagonals, on which a skew between X and Y shows most."""
    moves = "".join(f"G01 X{x:.1f} Y{y:.1f}\n" for x, y in DIAMOND[1:])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "diamond.iso"
        path.write_text(f"G92 X0 Y0\n{moves}M02\n")
        return machine.load_program(path, thickness=thickness_mm)


def median_us(clock: RealClock, work: Callable[[], object]) -> tuple[float, float]:
    """Elapsed and processor time of `work`, run once a period."""
    times = []
    for _ in range(SCANS):
        clock.wait()
        cpu, wall = time.thread_time_ns(), time.monotonic_ns()
        work()
        times.append((time.monotonic_ns() - wall, time.thread_time_ns() - cpu))
    elapsed, processor = (statistics.median(column) / 1000 for column in zip(*times, strict=True))
    return elapsed, processor


def start_cutting(cycle: Cycle) -> None:
    controller = cycle.controller
    while not controller.tags["gap.measuring"].read():
        assert not controller.plc.fault, controller.plc.message
        if controller.plc.scans % 100 == 0:
            controller.write({"cmd.start" if controller.plc.homed else "cmd.home": True})
        cycle.wait()
        cycle.scan()


def blocking_loop(controller: Controller, server: PlantServer) -> Callable[[], None]:
    """The same exchanges through pymodbus's blocking client, with no logic and no decoding."""
    calls = []
    for port, image in zip(controller.ports, controller.safe_outputs(), strict=True):
        host, number = server.bound[port.spec.settings.address]
        client = ModbusTcpClient(host, port=number)
        client.connect()
        (read,), (write,) = port.spec.reads, port.spec.writes
        request = {
            "read_address": read.address,
            "read_count": read.count,
            "write_address": write.address,
            "values": list(struct.unpack(f">{write.count}H", image)),
            "device_id": port.spec.settings.unit,
        }
        calls.append((client.readwrite_registers, request))

    def loop() -> None:
        for call, request in calls:
            assert not call(**request).isError()

    return loop


def scan() -> None:
    machine = load_machine("wire_5axis")
    program = diamond(machine, 10)
    server = PlantServer(Plant(machine, program.setup), relocate=True)
    ours, theirs = socket.socketpair()
    plant = children.fork("plant", lambda: server.serve(theirs), [ours])
    server.close()
    print(take_priority(machine.description.scan.priority))
    controller = Controller(machine)
    controller.load(program)
    clock = RealClock(machine.period_s)
    cycle = Cycle(controller, Bus(controller.ports, machine.period_s, server.connect), clock)
    start_cutting(cycle)
    own = median_us(clock, cycle.scan)
    assert controller.plc.running, controller.plc.message
    cycle.shut_down()
    other = median_us(clock, blocking_loop(controller, server))
    ours.close()
    plant.join()
    print(f"wire_5axis while cutting, {len(controller.ports)} devices, median of {SCANS}")
    for name, a, b in zip(("elapsed", "processor"), own, other, strict=True):
        print(f"  {name}: scan {a:.0f} us, blocking pymodbus {b:.0f} us, ratio {a / b:.2f}")


def contour() -> None:
    cases = {
        "as shipped": ([], []),
        "with a 2 s short": ([], ["short@20+2"]),
        "the same, feed not capped": (["blocks.path.contour_tolerance_mm=1"], ["short@20+2"]),
    }
    for name, (overrides, faults) in cases.items():
        machine = load_machine("wire_rtu", overrides)
        sim = Simulation(machine, diamond(machine, 2))
        for fault in faults:
            sim.plant.inject(fault)
        rows: list[dict[str, float]] = []
        sim.watchers.append(lambda rows=rows, sim=sim: rows.append(sim.plant.trace()))
        result = sim.run_job()
        points = shapely.points([(r["bottom_x"], r["bottom_y"]) for r in rows if r["generator_on"]])
        error_um = 1000 * shapely.distance(points, shapely.LineString(DIAMOND)).max()
        print(f"wire_rtu, {name}: {result['state']}, at most {error_um:.1f} um off the path")


if __name__ == "__main__":
    for chosen in sys.argv[1:] or ["scan", "contour"]:
        {"scan": scan, "contour": contour}[chosen]()
