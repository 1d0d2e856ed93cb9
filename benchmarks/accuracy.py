"""What the simulated machine measures of compensation, the set-up cycles and the ring cycle."""

import math
import random
import sys
import tempfile
from pathlib import Path

import numpy as np

from softplc import Simulation, load_machine

EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "ring.yaml"
FLAWS = ("backlash=0.02", "pitch_error=0.02", "pitch_period=10")
WORN = [f"plant.axis.{axis}.{flaw}" for axis in "xy" for flaw in FLAWS]
WORN_TABLE = ["plant.axis.c.backlash=0.003", "plant.axis.c.pitch_error=0.003"]
# A circle and a square, so that the axes reverse both smoothly and at corners.
CONTOUR = "G92X0Y0\nG01X2.\nG03X2.Y0I-2.J0\nG01X3.\nY1.\nX2.5\nY0.5\nM02\n"
CORNERS = [(0, 0), (3, 0), (3, 1), (2.5, 1), (2.5, 0.5)]


def simulation(folder, machine, text, overrides=(), **options):
    (file := folder / "job").write_text(text)
    loaded = load_machine(machine, list(overrides))
    return Simulation(loaded, loaded.load_program(file, **options))


def survey(folder, machine, overrides, axis, places, heading, per_unit):
    """Stands in for a laser: stops at each place from both sides, and notes the true error."""
    ends = 2 * places[0] - places[1], 2 * places[-1] - places[-2]
    stops = [ends[0], *places, ends[1], *reversed(places)]
    text = "".join(f"G00{axis.upper()}{place:.3f}\nM00\n" for place in stops) + "M02\n"
    sim, errors = simulation(folder, machine, text, overrides), []
    sim["cmd.dry_run"] = True
    sim.home()
    for place in stops:
        sim.press("start")
        sim.until(lambda: not sim["plc.running"])
        sim.wait(0.2)
        errors.append((sim.truth(f"axis.{axis}.position") - place) * per_unit)
    rows = zip(places, errors[1:], errors[::-1], strict=False)
    (file := folder / f"{axis}.csv").write_text(
        "\n".join([heading, *(",".join(map(str, row)) for row in rows)])
    )
    return f"blocks.axis.{axis}.pitch_table={file}"


def contour_error_um(folder, overrides):
    sim, points = simulation(folder, "wire_fast", CONTOUR, WORN + overrides, thickness=5.0), []
    x, y = (sim.plant.tags[f"axis.{axis}.work"].read for axis in "xy")
    sim.watchers.append(lambda: sim["generator.on"] and points.append(complex(x(), y())))
    assert sim.run_job()["state"] == "complete"
    points, corners = np.array(points), np.array([complex(*corner) for corner in CORNERS])
    errors = [abs(abs(points) - 2)]
    for start, step in zip(corners, np.diff(corners), strict=False):
        errors.append(abs(points - start - step * ((points - start) / step).real.clip(0, 1)))
    return np.min(errors, axis=0).max() * 1000


def compensation(folder):
    places, heading = np.arange(-3, 4.1, 0.5).tolist(), "position_mm,forward_um,reverse_um"
    tables = [survey(folder, "wire_fast", WORN, axis, places, heading, 1000) for axis in "xy"]
    scales = ["devices.drives.profile=reference_drive_scales"]
    scales += [f"blocks.axis.{axis}.linear_scale=true" for axis in "xy"]
    backlash = [f"blocks.axis.{axis}.backlash=0.02" for axis in "xy"]
    for name, overrides in {
        "none": [],
        "backlash": backlash,
        "two-way table": tables,
        "scales": scales,
        "scales and backlash": scales + backlash,
    }.items():
        print(f"compensation {name}: {contour_error_um(folder, overrides):.1f} um off the path")


def hole(folder):
    draw = random.Random(0)
    for machine in ("wire_fast", "wire_slow", "wire_5axis"):
        misses = []
        for _ in range(5):
            diameter = draw.uniform(1, 6)
            x, y = (draw.uniform(-0.2, 0.2) * diameter for _ in "xy")
            stock = f"{{shape: hole, centre: [{x}, {y}], diameter_mm: {diameter}}}"
            sim = simulation(folder, machine, "G184\nM02\n", [f"plant.stock.workpiece={stock}"])
            size = sim.run_job()["found"]["size_mm"]
            at = sim.truth("guides.bottom_x"), sim.truth("guides.bottom_y")
            misses.append((math.dist(at, (x, y)), abs(size - diameter)))
        centre_um, size_um = np.max(misses, axis=0) * 1000
        print(f"hole on {machine}: centre {centre_um:.2f} um, diameter {size_um:.2f} um at worst")


def squaring(folder):
    for machine in ("wire_fast", "wire_slow", "wire_5axis"):
        text, askew = (
            "cycle: square_wire\nreach_mm: 4\n",
            "plant.guides.out_of_square_mm=[0.3,-0.1]",
        )
        sim = simulation(folder, machine, text, [askew], thickness=50.0)
        assert sim.run_job()["state"] == "complete"
        faces = [[sim.truth(f"guides.{face}_{a}") for a in "xy"] for face in ("bottom", "top")]
        print(f"squaring on {machine}: {math.dist(*faces) * 1000:.2f} um over 50 mm")


def ring(folder):
    equal, unequal = [45] * 8, [30, 60, 90, 180]
    places, heading = list(range(0, 361, 15)), "position_deg,forward_arcsec,reverse_arcsec"
    table = survey(folder, "wire_5axis", WORN_TABLE, "c", places, heading, 3600)
    off = "plant.stock.workpiece={shape: ring, centre: [0.2, -0.3], diameter_mm: 600, wall_mm: 2}"
    for name, segments, angle, extra, overrides in (
        ("the example", equal, 5, "", []),
        ("unequal", unequal, 5, "", []),
        ("at 12 degrees", equal, 12, "", []),
        ("worn table", equal, 5, "", WORN_TABLE),
        ("worn table, compensated", equal, 5, "", [*WORN_TABLE, table]),
        ("off centre", equal, 5, "", [off]),
        ("off centre, centred", equal, 5, "centre: true\n", [off]),
    ):
        text = EXAMPLE.read_text().replace("angle_deg: 5", f"angle_deg: {angle}") + extra
        text = text.replace("divisions: 8", f"divisions: {segments}")
        result = simulation(folder, "wire_5axis", text, overrides).run_job()
        found = result["part"]["ring"]
        lost_mm = np.radians(segments) * 300 - found["segments_mm"]
        print(
            f"ring, {name}: segments +-{abs(lost_mm - lost_mm.mean()).max():.4f} mm, "
            f"angle +-{abs(np.subtract(found['angles_deg'], angle)).max() * 60:.2f}', "
            f"slit {min(found['slits_mm'])} to {max(found['slits_mm'])} mm, "
            f"{result['machine_time_s']:.0f} s"
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (compensation, hole, squaring, ring)}
    with tempfile.TemporaryDirectory() as scratch:
        for chosen in sys.argv[1:] or parts:
            parts[chosen](Path(scratch))
