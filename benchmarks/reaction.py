"""From a short at the generator to a retreating target at the drive, as the plant sees it."""

import random
import socket
import tempfile
import time
from pathlib import Path

import numpy as np

from softplc import Simulation, load_machine
from softplc.runtime import children
from softplc.runtime.runtime import Runtime
from softplc.sim.plant import Plant
from softplc.sim.server import PlantServer

TRIALS = 200
MACHINE, OVERRIDES = "wire_5axis", ["scan.period_ms=1", "blocks.servo.max_tries=10000"]


class Stopwatch:
    """Shorts the gap when the wire is advancing, and times the first target that goes back."""

    def __init__(self, plant, clock):
        self.plant, self.clock, self.draw = plant, clock, random.Random(0)
        self.periods, self.shorted_at, self.wait, self.target = [], None, 0, 0.0
        self.targets = plant.tags["device.drives.x.target"]

    def __call__(self):
        """Call it after each step of the plant."""
        target, self.wait = self.targets.read(), self.wait - 1
        if self.shorted_at == "next":
            self.shorted_at = self.clock()
        elif self.shorted_at is not None and target < self.target:
            self.periods.append((self.clock() - self.shorted_at) / self.plant.period_s)
            self.plant.set_fault("short", False)
            self.shorted_at, self.wait = None, self.draw.randint(100, 200)
        elif (
            self.shorted_at is None
            and self.wait < 0
            and self.plant.tags["generator.removal_mm3"].read()
        ):
            self.plant.set_fault("short")
            self.shorted_at = "next"
        self.target = target


def in_virtual_time(machine, program):
    sim = Simulation(machine, program)
    sim.home()
    sim.press("start")
    sim.until("generator.on")
    sim.wait(3)
    sim.watchers.append(watch := Stopwatch(sim.plant, lambda: sim.plant.bench.time_s))
    sim.until(lambda: len(watch.periods) == TRIALS, 600)
    return watch.periods


def in_real_time(machine, program, results):
    plant = Plant(machine, program.setup)
    watch, step = Stopwatch(plant, time.monotonic), plant.step

    def watched_step():
        step()
        if (
            plant.bench.began_s
            and plant.bench.time_s > plant.bench.began_s + 2
            and len(watch.periods) < TRIALS
        ):
            watch()
            if len(watch.periods) == TRIALS:
                np.save(results, watch.periods)

    plant.step = watched_step
    server, (ours, theirs) = PlantServer(plant, relocate=True), socket.socketpair()
    process = children.fork("plant", lambda: server.serve(theirs), [ours])
    ports = [
        f"devices.{name}.port={server.bound[device.settings.host, device.settings.port][1]}"
        for name, device in machine.devices.items()
    ]
    server.close()
    with ours, Runtime(load_machine(MACHINE, OVERRIDES + ports), program) as plc:
        plc.listeners.clear()
        for command, done in (
            ("cmd.home", lambda: plc["plc.homed"]),
            ("cmd.start", results.exists),
        ):
            plc.write({command: True})
            while not done():
                assert not plc["plc.fault"], plc["plc.message"]
                plc.poll(0.1)
    children.end(process, 2)
    return np.load(results)


def main():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "line.nc").write_text("G92X0Y0\nG01X60.\nM02\n")
        machine = load_machine(MACHINE, OVERRIDES)
        program = machine.load_program(path, thickness=20.0)
        virtual = in_virtual_time(machine, program)
        print(f"Short to retreat, virtual time: at most {max(virtual):.1f} periods")
        real = in_real_time(machine, program, Path(folder) / "periods.npy")
        p50, p99 = np.percentile(real, [50, 99])
        print(f"Short to retreat, real time: p50 {p50:.2f}, p99 {p99:.2f} periods")


if __name__ == "__main__":
    main()
