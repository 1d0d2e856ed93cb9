"""The die sinking figures in docs/sinking.md, all measured by the simulated machine.

python benchmarks/sinking.py [cavity] [polarity] [hole] [sweep]
"""

from __future__ import annotations

import itertools
import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from softplc import Simulation, load_machine

SEEDS = range(5)
CAVITY = (Path(__file__).parent.parent / "examples" / "cavity.yaml").read_text()
SHALLOW = "cycle: cavity\ndiameter_mm: 5\ndepth_mm: 0.2\nundersize_mm: 0.075\nra_um: 5\n"
HOLE_MM = 5.0
THIN = ["plant.stock.diameter_mm=2.5"]
FIXED = ["blocks.protection.enabled=false", "blocks.jump.adaptive=false"]
NO_JUMPS = ["blocks.jump.enabled=false"]
REFERENCES = (0.35, 0.5, 0.65)
OFF_TIMES_US = (100, 50, 25)
JUMPS = ((), *itertools.product((2.0, 1.0, 0.5), (1.0, 2.0)))
"""Interval in seconds, and height in millimetres."""


def start(machine: str, text: str, settings: Sequence[str], seed: int) -> Simulation:
    with tempfile.TemporaryDirectory() as folder:
        (job := Path(folder) / "job").write_text(text)
        loaded = load_machine(machine, settings)
        return Simulation(loaded, loaded.load_program(job), seed=seed)


def run(machine: str, text: str, settings: Sequence[str], seed: int) -> dict[str, Any]:
    result = start(machine, text, settings, seed).run_job()
    return result["part"] | result


def sink(
    settings: Sequence[str], seed: int, to_beat_s: float = math.inf, hole_mm: float = HOLE_MM
) -> dict[str, Any]:
    """The deep hole, given up at the first burn or alarm, or once it cannot win."""
    sim = start("sinker", f"C790\nG01 Z-{hole_mm:.3f} M04\nM02\n", THIN + list(settings), seed)
    sim.home()
    sim.wait(0.1)
    sim.press("start")
    sim.until("gap.spark_share")
    began_s, outcome = sim.time_s, ""
    while not outcome:
        sim.wait(0.1)
        time_s, depth_mm = sim.time_s - began_s, sim.truth("stock.depth_mm")
        # A fixed setting only slows with depth, so its pace so far is the best that it can keep.
        if sim.truth("debris.burns"):
            outcome = "burnt"
        elif sim["plc.complete"]:
            outcome = "complete"
        elif not sim["plc.running"]:
            outcome = "stalled"
        elif time_s > 15 and time_s * hole_mm / (depth_mm + 0.05) > to_beat_s:
            outcome = "slower"
    return {"state": outcome, "time_s": round(time_s, 1), "depth_mm": round(depth_mm, 4)}


def show(title: str, measure: Callable[[int], dict[str, Any]], *keys: str) -> None:
    results = [measure(seed) for seed in SEEDS]
    spans = (f"{k} {min(r[k] for r in results)} to {max(r[k] for r in results)}" for k in keys)
    print(f"{title}: {', '.join(r['state'] for r in results)}; {'; '.join(spans)}", flush=True)


def cavity() -> None:
    keys = "depth_mm", "width_mm", "length_mm", "floor_ra_um", "wall_ra_um", "machine_time_s"
    for machine, more in (("sinker", ""), ("sinker_cnc", ""), ("sinker", "orbit: none")):
        show(f"{machine} {more}", partial(run, machine, CAVITY + more, []), *keys)


def polarity() -> None:
    for more in ("", "polarity: positive"):
        measure = partial(run, "sinker", SHALLOW + more, [])
        show(more or "by the rule", measure, "electrode_wear_mm", "depth_mm")


def hole() -> None:
    show("no protection, no jumps", partial(sink, FIXED + NO_JUMPS), "time_s", "depth_mm")
    show("adaptive", partial(sink, []), "time_s", "depth_mm")
    show("adaptive, twice as deep", partial(sink, [], hole_mm=2 * HOLE_MM), "time_s", "depth_mm")


def fixed(folder: Path, reference: float, off_us: int, jump: tuple[float, ...]) -> list[str]:
    table = folder / f"off_{off_us}.yaml"
    table.write_text(f"extends: copper_steel\nconditions: {{C790: {{off_time_us: {off_us}}}}}")
    jumps = [
        f"blocks.jump.{k}={v}" for k, v in zip(("interval_s", "height_mm"), jump, strict=False)
    ]
    settings = [f"technology.table={table}", f"blocks.servo.reference={reference}"]
    return FIXED + settings + (jumps or NO_JUMPS)


def sweep() -> None:
    """First at the machine's own servo reference, then with wider gaps as well."""
    best_s, best = math.inf, (REFERENCES[0], OFF_TIMES_US[0], JUMPS[0])
    with tempfile.TemporaryDirectory() as folder:
        for references in (REFERENCES[:1], REFERENCES[1:]):
            for setting in itertools.product(references, OFF_TIMES_US, JUMPS):
                result = sink(fixed(Path(folder), *setting), 0, best_s)
                print(f"reference, off time, jumps {setting}: {result}", flush=True)
                if result["state"] == "complete" and result["time_s"] < best_s:
                    best_s, best = result["time_s"], setting
            show(f"best so far {best}", partial(sink, fixed(Path(folder), *best)), "time_s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cavity, polarity, hole, sweep)}
    for name in sys.argv[1:] or parts:
        parts[name]()
