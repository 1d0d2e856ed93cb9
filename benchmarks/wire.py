"""The figures in docs/wire.md, measured on the simulated machines.

python benchmarks/wire.py [taper] [corner] [tension] [step] [skim] [servo] [speeds] [fit]
"""

from __future__ import annotations

import itertools
import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from softplc import Simulation, load_machine
from softplc_plugins.discharge import conditions_of

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
STRAIGHT = "G92 X0 Y0\nG01 X{:.3f}\nM02\n"


def job(machine: str, text: str, *overrides: str, **options: object) -> Simulation:
    loaded = load_machine(machine, overrides)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "job.nc"
        file.write_text(text)
        return Simulation(loaded, loaded.load_program(file, **options))


def watch(sim: Simulation, *tags: str) -> list[list[float]]:
    """The plant's truth in every scan with the discharge on."""
    rows: list[list[float]] = []

    def look() -> None:
        if sim.truth("generator.active"):
            rows.append([sim.truth(tag) for tag in tags])

    sim.watchers.append(look)
    return rows


def complete(sim: Simulation) -> dict:
    result = sim.run_job()
    if result["state"] != "complete":
        raise SystemExit(f"the job did not complete: {result['message']}")
    return result


def kerf_error_um(sim: Simulation, top: bool, stations: list[tuple[complex, complex]]) -> float:
    """How far the kerf's middle is from points that should be on it, along their normals."""
    sheet = sim.plant.models["stock"].layers[-1 if top else 0].sheet
    errors = []
    for point, normal in stations:
        walls = [sheet.wall(point.real, point.imag, n.real, n.imag) for n in (normal, -normal)]
        errors.append(math.inf if None in walls else abs(walls[0] - walls[1]) * 500)
    return max(errors)


def square(half_mm: float, centre: complex = 0) -> list[tuple[complex, complex]]:
    along = [t * half_mm for t in (-0.8, -0.5, 0.5, 0.8)]
    return [(centre + complex(half_mm, t) * 1j**k, 1j**k) for k in range(4) for t in along]


def circle(radius_mm: float) -> list[tuple[complex, complex]]:
    normals = np.exp(1j * np.radians(np.arange(65, 390, 10)))
    return [(radius_mm * normal, normal) for normal in normals]


def taper() -> None:
    lean = "G92 X0 Y0\nG01 X1. Y0 U0 V{0:.4f}\nG01 X3. Y0 U0 V{0:.4f}\nM02\n"
    top_mm = 5 * math.tan(math.radians(30))
    line = [complex(x, 0) for x in (1.6, 2.0, 2.4)]
    for machine in ("wire_slow", "wire_5axis"):
        sim = job(machine, lean.format(top_mm), thickness=5)
        complete(sim)
        bottom = kerf_error_um(sim, False, [(point, 1j) for point in line])
        top = kerf_error_um(sim, True, [(point + 1j * top_mm, 1j) for point in line])
        print(f"30 degrees, {machine}: bottom {bottom:.2f} um, top {top:.2f} um")
    off = "blocks.kinematics.pulley_radius_mm=0"
    sim = job("wire_5axis", lean.format(top_mm), off, thickness=5)
    complete(sim)
    print(f"30 degrees, no pulley correction: {sim.truth('guides.bottom_y'):.3f} mm off")

    inset_mm = 8 * math.tan(math.radians(4))
    shapes = {
        "frustum.iso": (square(3, 6), square(3 - inset_mm, 6)),
        "square_to_round.txt": (square(3), circle(3 * math.sqrt(2))),
    }
    for name, (below, above) in shapes.items():
        for machine in ("wire_slow", "wire_5axis"):
            sim = job(machine, (EXAMPLES / name).read_text(), thickness=8)
            complete(sim)
            bottom, top = kerf_error_um(sim, False, below), kerf_error_um(sim, True, above)
            print(f"{name}, {machine}: bottom {bottom:.2f} um, top {top:.2f} um")


def corner() -> None:
    for tension_n in (12, 4):
        found = {}
        for word in ("M39", "M37"):
            text = f"G92 X0 Y0\n{word}\nG01 X1.5\nG01 Y1.\nM02\n"
            sim = job("wire_slow", text, f"blocks.tension.setpoint_n={tension_n}", thickness=20)
            rows = watch(sim, "guides.bottom_x", "guides.bottom_y", "bow.x", "bow.y")
            seconds = complete(sim)["machine_time_s"]
            x, y, bow_x, bow_y = np.array(rows).T
            near = np.hypot(x - 1.5, y) < 0.3
            error_mm = np.minimum(np.abs(x + bow_x - 1.5), np.abs(y + bow_y))[near].max()
            found[word] = 1000 * error_mm, seconds, 1000 * np.median(np.hypot(bow_x, bow_y))
        (off_um, off_s, lag_um), (on_um, on_s, _) = found.values()
        print(
            f"right angle at {tension_n} N, lag {lag_um:.1f} um: {off_um:.2f} um without, "
            f"{on_um:.2f} um with ({on_um / off_um:.0%}), for {on_s - off_s:.1f} s more"
        )


def tension() -> None:
    for setpoint_n in (2, 12, 25):
        swings = []
        for loop in ([], ["blocks.tension.gain=0.02"]):
            setting = f"blocks.tension.setpoint_n={setpoint_n}"
            sim = job("wire_slow", STRAIGHT.format(5), setting, *loop, thickness=20)
            rows = watch(sim, "spool.tension_n")
            sim.run_job()
            swings.append(np.abs(np.array(rows[250:]) / setpoint_n - 1).max())
        print(f"tension at {setpoint_n} N: {swings[0]:.2%}; with hardly any gain {swings[1]:.1%}")


def step() -> None:
    boss = "plant.stock.workpiece={boss: {x: [2, 100], height_mm: 10}}"
    for label, more in (("with", []), ("without", ["blocks.back_off.max_scale=1"])):
        sim = job("wire_slow", STRAIGHT.format(3), boss, *more, thickness=10)
        result = sim.run_job()
        breaks = result["part"]["wire_breaks"]
        print(f"10 to 20 mm step, {label} back-off: {breaks} breaks, {result['state']}")


def skim() -> None:
    lines = (EXAMPLES / "skim_passes.iso").read_text().splitlines()
    starts = [number for number, line in enumerate(lines) if line.startswith("C00")]
    for passes, end in enumerate([*starts[1:], len(lines) - 1], 1):
        sim = job("wire_slow", "\n".join([*lines[:end], "M02"]), thickness=10)
        seconds = complete(sim)["machine_time_s"]
        sheet = sim.plant.models["stock"].layers[0].sheet
        normals = np.exp(1j * np.radians(np.arange(20, 350, 10)))
        radii = [1.4 + sheet.wall(1.4 * n.real, 1.4 * n.imag, n.real, n.imag) for n in normals]
        left_um = 1000 * (1.5 - np.array(radii))
        print(
            f"after pass {passes}: {left_um.min():.1f} to {left_um.max():.1f} um left on the wall, "
            f"{seconds:.0f} s"
        )


def servo() -> None:
    def cut(*overrides: str) -> tuple[float, int]:
        """The feed over the last two thirds of the cut, and the breaks."""
        sim = job(machine, STRAIGHT.format(3), *overrides, thickness=10)
        sim.plant.bench.attended = False
        rows = watch(sim, "guides.bottom_x")
        breaks = sim.run_job()["part"]["wire_breaks"]
        return 2 / max(1, (np.array(rows) > 1).sum()) / sim.machine.period_s, breaks

    for machine in ("wire_fast", "wire_slow"):
        speed, _ = cut()
        fastest = 0.0
        for percent in range(90, 200, 2):
            if cut(f"blocks.servo.fixed_feed_mm_s={speed * percent / 100}")[1]:
                break
            fastest = speed * percent / 100
        print(
            f"{machine}: servo {speed:.4f} mm/s, fastest fixed feed that survives "
            f"{fastest:.4f} mm/s, ratio {speed / fastest:.0%}"
        )


def _speeds(*overrides: str) -> dict[str, tuple[float, float]]:
    found = {}
    for name, row in conditions_of(load_machine("wire_fast")).items():
        sim = job("wire_fast", STRAIGHT.format(1.5), *overrides, thickness=20, condition=name)
        found[name] = complete(sim)["part"]["cut_speed_mm2_min"], row.speed_mm2_min
    return found


def speeds() -> None:
    errors = []
    for name, (simulated, published) in _speeds().items():
        errors.append(simulated / published - 1)
        print(f"{name}: {simulated:.1f} for {published:g} mm2/min, {errors[-1]:+.0%}")
    print(f"mean error {np.abs(errors).mean():.1%}, worst {np.abs(errors).max():.0%}")


def fit() -> None:
    """Better values for the crater's four constants; the speed is in proportion to its size."""
    machine = load_machine("wire_fast")
    k, a, b, g = machine.document["plant"]["generator"]["crater"]
    rows = conditions_of(machine).values()
    terms = np.array([[1, math.log(r.current_a), math.log(r.on_time_us), r.grouped] for r in rows])
    misses = np.log([published / simulated for simulated, published in _speeds().values()])
    # A fit of least absolute error passes through as many points as it has constants.
    fours = (list(four) for four in itertools.combinations(range(len(terms)), 4))
    steps = [np.linalg.lstsq(terms[four], misses[four])[0] for four in fours]
    dk, da, db, dg = min(steps, key=lambda step: np.abs(np.expm1(terms @ step - misses)).mean())
    print(f"crater: [{k * math.exp(dk):.4g}, {a + da:.4g}, {b + db:.4g}, {g * math.exp(dg):.4g}]")


if __name__ == "__main__":
    measures = {f.__name__: f for f in (taper, corner, tension, step, skim, servo, speeds, fit)}
    for chosen in sys.argv[1:] or list(measures)[:-1]:
        if chosen not in measures:
            raise SystemExit(__doc__)
        measures[chosen]()
