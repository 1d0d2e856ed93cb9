import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc import InputError, Simulation, load_machine
from softplc.sim.plant import Plant
from softplc_plugins.wire_edm.taper import Taper
from support import distance_to_polyline, record, sample

MACHINES = ["wire_fast", "wire_slow", "wire_5axis", "wire_micro"]
FACES = "bottom_x", "bottom_y", "top_x", "top_y"
TAN_30 = math.tan(math.radians(30))


def square(half, centre_x=0.0):
    signs = [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]
    return [(centre_x + half * x, half * y) for x, y in signs]


def stand_at_the_end(sim):
    """Pauses a dry run before it goes back to its start."""
    if not sim["plc.homed"]:
        sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] == sim["path.length_mm"])
    sim.press("pause")
    sim.wait(0.5)


def dry_run(machine, name, **options):
    loaded = load_machine(machine)
    sim = Simulation(loaded, loaded.load_program(sample(name), **options), dry_run=True)
    sim.home()
    rows = record(sim, *FACES, "u", "v")
    assert sim.run_job()["state"] == "complete"
    return np.array(rows)


@pytest.mark.parametrize(("sign", "table_mm"), [(1, 37.7350), (-1, -31.5470)])
@pytest.mark.parametrize("guides", ["pulleys", "swivelling"])
def test_the_worked_example_and_its_mirror(guides, sign, table_mm):
    taper = load_machine("wire_5axis", [f"blocks.kinematics.guides={guides}"]).blocks(Taper)[0]
    x, y, _, u, v, _ = taper.joints(0.0, 0.0, 0.0, 0.0, sign * TAN_30, 0.0)
    assert (x, u, v, -y) == pytest.approx((0, 0, sign * 173.2051, table_mm), abs=1e-4)


@pytest.mark.parametrize(("guides", "radius"), [("dies", 0), ("pulleys", 20), ("swivelling", -35)])
def test_the_plant_finds_the_wire_where_the_controller_meant_it(guides, radius):
    settings = [f"blocks.kinematics.guides={guides}", f"plant.guides.kind={guides}"]
    settings += [f"{at}.pulley_radius_mm={radius}" for at in ("blocks.kinematics", "plant.guides")]
    machine = load_machine("wire_5axis", settings)
    taper, model = machine.blocks(Taper)[0], Plant(machine, {"thickness_mm": 1}).models["guides"]

    @given(*[st.floats(-50, 50)] * 2, st.floats(-200, 20), *[st.floats(-0.6, 0.6)] * 2)
    def check(x, y, z, dx, dy):
        model.x, model.y, model.z, model.u, model.v, _ = taper.joints(x, y, z, x + dx, y + dy, 0)
        model.scan(0.002)
        assert list(model.trace().values()) == pytest.approx([x, y, x + dx, y + dy], abs=1e-9)

    check()


def kerf_middles(sim, x, expected_y):
    """Where the kerf's middle is on the bottom and the top face."""
    for layer, y in zip(sim.plant.models["stock"].layers[::2], expected_y, strict=True):
        yield y + (layer.sheet.wall(x, y, 0, 1) - layer.sheet.wall(x, y, 0, -1)) / 2


LEANING = f"G92 X0 Y0\nG01 X0.6 Y0 U0 V{TAN_30:.5f}\nG01 X1.8 Y0 U0 V{TAN_30:.5f}\nM02"


@pytest.mark.parametrize("machine", ["wire_slow", "wire_5axis"])
def test_a_30_degree_kerf_is_right_on_both_faces(job, machine):
    sim = job(LEANING, machine=machine)
    assert sim.run_job()["state"] == "complete"
    assert list(kerf_middles(sim, 1.3, (0, TAN_30))) == pytest.approx([0, TAN_30], abs=0.005)


def test_without_the_pulley_correction_it_is_millimetres_out(job):
    sim = job(LEANING, "blocks.kinematics.pulley_radius_mm=0", machine="wire_5axis", dry_run=True)
    stand_at_the_end(sim)
    assert sim.truth("guides.bottom_y") == pytest.approx(3.094, abs=0.002)


@pytest.mark.parametrize("machine", MACHINES)
def test_the_pyramid(machine):
    rows = dry_run(machine, "programs/pyramid.iso")
    assert np.abs(rows[:, 4:]).max(axis=0) == pytest.approx([11.188, 11.188], abs=0.005)
    on = rows[rows[:, 0] > 4.999]
    assert distance_to_polyline(on[:, :2], square(5, 10)).max() < 0.005
    assert distance_to_polyline(on[:, 2:4], square(4.406 / 2, 10)).max() < 0.005


@pytest.mark.parametrize("machine", ["wire_fast", "wire_5axis"])
def test_round_on_square(machine):
    rows = dry_run(machine, "programs/round_on_square.txt", thickness=40)
    on = rows[rows[:, 0] < 5.0005]
    assert distance_to_polyline(on[:, :2], square(5)).max() < 0.005
    assert np.abs(np.hypot(on[:, 2], on[:, 3]) - 7.0711).max() < 0.005


def test_raising_z_keeps_the_angle(job):
    text = "G92 X0 Y0 Z0\nG01 X1. U0.1 V0\nG01 X2. Z20. U0.1 V0\nM02"
    sim = job(text, machine="wire_slow", dry_run=True)
    stand_at_the_end(sim)
    assert sim.truth("axis.u.position") == pytest.approx(18.0, abs=0.001)
    assert sim.truth("guides.top_x") == pytest.approx(2.1, abs=0.001)


def test_a_job_started_with_z_raised_keeps_its_angle(job):
    sim = job("G92 X0 Y0\nG01 X1. U0.1 V0\nM02", machine="wire_slow", dry_run=True)
    jog_z(sim)
    stand_at_the_end(sim)
    assert sim.truth("guides.slope_x") == pytest.approx(0.1, abs=1e-5)


def test_a_program_that_gives_the_guide_height_needs_z_at_zero(job):
    sim = job("G92 X0 Y0\nS100.\nG01 X1. U0.1 V0\nM02", machine="wire_slow")
    jog_z(sim)
    sim.press("start")
    assert "Z is not at a height" in sim["plc.refusal"]


def jog_z(sim):
    sim.home()
    for _ in range(5):
        sim["axis.z.jog_plus"] = True
        sim.wait(0.2)
    sim.wait(0.5)
    assert sim["axis.z.position"] > 2


@pytest.mark.parametrize(
    ("text", "thickness", "message"),
    [
        ("G52 A4.5\nG01 X5.\nY5.\nX10.\nG50\nX15.", 10, r":4: the wire would lean 6\.351"),
        ("G01 X5.\nG01 X9. U1.1 V0", 10, r":3: the wire would lean 6\.277"),
        ("G01 X5. U1. V0", 150, "inside 150 mm of stock"),
        ("S400.\nG01 X5. U1. V0", 10, "U goes from"),
    ],
)
def test_limits_are_checked_before_the_cut(job, text, thickness, message):
    with pytest.raises(InputError, match=message):
        job(f"G92 X0 Y0\n{text}\nM02", thickness=thickness)


def test_a_lean_that_peaks_in_the_middle_of_an_arc_is_refused():
    with pytest.raises(InputError, match=r"lean 11\.70"):
        load_machine("wire_fast").load_program(sample("programs/round_on_square.txt"), thickness=10)


def test_the_faster_face_sets_the_feed(job):
    sim = job("G92 X0 Y0\nM85\nG01 X1. U2. V0\nM02", machine="wire_slow", thickness=100)
    sim.home()
    rows = record(sim, "bottom_x", "top_x")
    sim.run_job()
    speeds = np.diff(np.array(rows)[::100], axis=0).max(axis=0) / 0.2
    assert speeds == pytest.approx([1 / 3, 1], rel=0.02)
