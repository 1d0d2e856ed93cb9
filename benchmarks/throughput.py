"""How fast `simulate` cuts, and how a scan's cost grows with the machine and with the program."""

import sys
import tempfile
import time
from pathlib import Path

from common import zigzag

from softplc import Simulation, load_machine

LINE = "G92X0Y0\nG01X100.Y30.\nM02\n"
CAVITY = "version: 1\ncycle: cavity\nsize_mm: [25, 25]\ndepth_mm: 15\nundersize_mm: 0.3\nra_um: 2\n"
JOBS = {"wire_fast": LINE, "sinker": CAVITY, "wire_5axis": LINE}
LATE_S = 900


def cutting(folder, name, text, overrides=(), **options):
    machine = load_machine(name, overrides)
    (path := folder / "job").write_text(text)
    sim = Simulation(machine, machine.load_program(path, **options))
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.plant.bench.began_s, 300)
    sim.wait(2)
    return sim


def times_real_time(sim):
    """The best of five stretches of 10 s, since other work on the computer only ever slows one."""
    best_s = float("inf")
    for _ in range(5):
        started_s = time.process_time()
        sim.wait(10)
        best_s = min(best_s, time.process_time() - started_s)
    assert sim["plc.running"]
    return 10 / best_s


def scan_us(sim):
    """The median cost of the controller's step alone."""
    step, costs = sim.controller.step, []

    def timed(inputs):
        started_ns = time.perf_counter_ns()
        outputs = step(inputs)
        costs.append(time.perf_counter_ns() - started_ns)
        return outputs

    sim.controller.step = timed
    sim.wait(10)
    assert sim["plc.running"]
    return sorted(costs)[len(costs) // 2] / 1000


def speeds(folder):
    for name, text in JOBS.items():
        for options in ({"thickness": 10.0}, {"thickness": 2.0}) if text == LINE else ({},):
            sim = cutting(folder, name, text, **options)
            early = times_real_time(sim)
            line = f"simulate {name} {options or ''}: {early:.1f}x real time"
            if options.get("thickness") != 2:
                sim.wait(LATE_S if name != "wire_5axis" else LATE_S / 3)
                line += f", {times_real_time(sim):.1f}x after {sim.time_s / 60:.0f} min"
            print(line, flush=True)


def growth(folder):
    def size(sim):
        return len(sim.controller.engine.order), len(sim.controller.tags)

    def grown(copies):
        # Each copy reads the generator's points and works in every scan.
        extra = ", ".join(
            f"gap{n}: {{type: gap_monitor, device: generator}}" for n in range(copies)
        )
        return cutting(folder, "wire_fast", zigzag(1000), [f"blocks={{{extra}}}"])

    plain, long = grown(0), cutting(folder, "wire_fast", zigzag(1_000_000))
    (blocks, tags), base_us = size(plain), scan_us(plain)
    print(f"A scan: {base_us:.1f} us; a 1,000x longer program: {scan_us(long) / base_us:.2f}x")
    for copies in (9 * blocks, 9 * tags // (size(grown(1))[1] - tags)):
        large = grown(copies)
        print(
            f"With {size(large)[0] / blocks:.0f}x the blocks and {size(large)[1] / tags:.0f}x the "
            f"tags: {scan_us(large) / base_us:.1f}x"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ["speeds", "growth"]:
            {"speeds": speeds, "growth": growth}[part](Path(scratch))
