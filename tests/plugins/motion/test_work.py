"""Work systems on shipped machines. Expected places come from the plant and from geometry."""

import cmath
import math

import numpy as np
import pytest

from softplc import Simulation, load_machine
from softplc.sim.outage import Outage

ELL = "G90 G00 X1. Y0.5\nG01 X1.3\nY0.7\nM02"
CAVITY = (
    "cycle: cavity\nelectrode: copper\nworkpiece: steel\nsize_mm: [2, 2]\n"
    "depth_mm: 0.05\nundersize_mm: 0.12\nra_um: 6"
)


@pytest.fixture
def homed(write):
    def make(text=ELL, machine="wire_slow", sets=(), dry_run=True, **options):
        machine = load_machine(machine, sets)
        file = write("job.yaml" if "cycle" in text else "job.iso", text)
        options = options if "cycle" in text else {"thickness": 2.0, "offset": 0.0} | options
        sim = Simulation(machine, machine.load_program(file, **options), dry_run=dry_run)
        sim.home()
        sim.wait(0.2)
        return sim

    return make


def key(sim, name, refused=""):
    before = len(sim.notices)
    sim[name] = True
    sim.step(4)
    refusals = [notice.text for notice in sim.notices[before:] if notice.kind == "refused"]
    assert refused in "".join(refusals) if refused else not refusals, refusals


def declare(sim, **values):
    for letter, value in values.items():
        sim[f"axis.{letter}.work_value"], sim[f"axis.{letter}.set_work"] = value, True
    sim.step(3)


def go(sim, **goals):
    for letter, goal in goals.items():
        sim[f"axis.{letter}.goal"] = goal
        key(sim, f"axis.{letter}.go")
        sim.until(lambda: not sim["planner.moving"])
    sim.wait(0.2)


def flat(sim, first="x", second="y"):
    return complex(*(sim.truth(f"axis.{letter}.position") for letter in (first, second)))


def visited(sim, read=flat):
    places = []
    sim.watchers.append(lambda: places.append(read(sim)))
    return places


def run(sim):
    key(sim, "cmd.start")
    sim.until(lambda: not sim["plc.in_job"], 120)
    sim.wait(0.2)


def passes(places, *points, within=0.02):
    return all(np.abs(np.array(places) - point).min() < within for point in points)


def turn(degrees):
    return cmath.rect(1, math.radians(degrees))


def test_each_system_has_its_own_zero_and_turn_and_keeps_them(homed):
    sim = Simulation(load_machine("wire_slow"))
    outage = Outage(sim.controller)
    sim.home()
    declare(sim, x=3, y=4)
    sim["work.rotation_deg"] = 90
    sim.step(3)
    sim["work.system"] = 55
    sim.step(3)
    assert (sim["work.defined"], sim["work.rotation_deg"]) == (False, 0)
    assert sim["axis.x.work_position"] == pytest.approx(0, abs=1e-3)
    sim["work.system"] = 54
    outage.save()
    outage.restart()
    sim.home()
    sim.wait(0.2)
    assert (sim["work.zeroed"], sim["work.rotation_deg"]) == ("XY", 90)
    shown = [sim[f"axis.{letter}.work_position"] for letter in "xyz"]
    assert shown == pytest.approx([4, -3, 0], abs=1e-3)
    key(sim, "work.clear")
    assert (sim["work.defined"], sim["work.rotation_deg"]) == (False, 0)


def test_a_zero_is_refused_unhomed_and_under_a_job_that_lies_in_it(homed):
    key(Simulation(load_machine("wire_fast")), "axis.x.set_work", "home the machine")
    sim = homed()
    key(sim, "work.set_found", "run one first")
    key(sim, "axis.u.set_work", "no work zero")
    declare(sim, x=0, y=0)
    key(sim, "cmd.start")
    key(sim, "cmd.pause")
    sim.wait(0.5)
    key(sim, "work.clear", "lies in G54")
    sim["work.rotation_deg"] = 5
    sim.step()
    assert (sim["work.rotation_deg"], sim["work.defined"]) == (0, True)
    assert "lies in G54" in sim["plc.refusal"]


@pytest.mark.parametrize(
    ("text", "values", "code", "corner"),
    [
        (ELL, {}, 1, (1.3 + 0.7j) * turn(30)),
        (ELL, {"x": -2, "y": -1}, 3, (3.3 + 1.7j) * turn(30)),
        (ELL, {"x": -2}, 2, (3.3 + 0.7j) * turn(30)),
        ("G92 X1. Y0\n" + ELL, {"x": -2, "y": -1}, 1, (0.3 + 0.7j) * turn(30)),
    ],
)
def test_a_job_lies_where_the_table_of_cases_says(homed, text, values, code, corner):
    sim = homed(text)
    sim["work.rotation_deg"] = 30
    declare(sim, **values)
    assert sim["kinematics.placement_code"] == code
    places = visited(sim)
    run(sim)
    assert passes(places, corner)
    assert sim.result()["placement"]["rotation_deg"] == 30


def test_a_lean_turns_with_the_system(homed):
    text = "G90 G00 X0 Y0\nG01 X1. U0.02\nG04 X0.5\nG01 X2. U0\nM02"
    leans = []
    for degrees in (0, 40):
        sim = homed(text)
        sim["work.rotation_deg"] = degrees
        seen = visited(sim, lambda sim: flat(sim, "u", "v"))
        run(sim)
        leans.append(max(seen, key=abs))
    assert abs(leans[0]) > 0.1
    assert leans[1] == pytest.approx(leans[0] * turn(40), abs=0.005)


def test_a_program_goes_from_one_system_to_the_next(homed):
    part = "G00 X0 Y0\nG01 X0.3\nG04 X0.2\nG01 X0\n"
    sim = homed(f"G90 G54 {part}G55 {part}M02")
    declare(sim, x=-1, y=0)
    key(sim, "cmd.start", "G55, which has no zero")
    sim["work.system"], sim["work.rotation_deg"] = 55, 90
    declare(sim, x=-2, y=0)
    places = visited(sim)
    run(sim)
    assert passes(places, 1, 1.3, 2j, 2.3j)


def test_the_wire_comes_off_between_two_systems_with_no_rapid_between_them(homed):
    part = "G00 X0 Y0\nG01 X0.2\nG01 X0\n"
    sim = homed(f"G90 G54 {part}G55 {part}M02", dry_run=False)
    declare(sim, x=0, y=0)
    sim["work.system"] = 55
    declare(sim, x=-2, y=0)
    assert sim.run_job(40)["state"] == "complete"
    assert (flat(sim), sim.truth("wire.breaks")) == pytest.approx((2, 0), abs=0.002)


def test_a_diagonal_turned_onto_one_axis_keeps_to_its_speed(homed):
    text = "G92 X0 Y0\nG90 G00 X20. Y20.\nG01 X20.1\nM02"
    sim = homed(text, sets=["blocks.path.rapid_mm_s=100"])
    sim["work.rotation_deg"] = 45
    result = sim.run_job(40)
    assert (result["state"], result["alarms"]) == ("complete", [])


def test_a_power_failure_keeps_a_turned_job_on_its_path(homed):
    sim = homed("G90 G00 X1. Y0.5\nG01 X2.\nM02", dry_run=False)
    sim["work.rotation_deg"] = 50
    declare(sim, x=0, y=0)
    seen = visited(sim, lambda sim: sim.truth("generator.active") * flat(sim) / turn(50))
    sim.plant.inject("power_loss@0.5+0.5")
    result = sim.run_job(100)
    assert result["state"] == "complete"
    assert "Power loss" in result["alarms"][0]
    assert max(abs(at.imag - 0.5) for at in seen if at) < 0.002


def test_the_travel_check_follows_zero_and_turn(homed):
    sim = homed("G90 G00 X0 Y0\nG02 X0 Y0 I80. J0\nM02")
    declare(sim, x=-45, y=0)
    key(sim, "cmd.start", "mm beyond its end at 200")
    assert sim["kinematics.missing_mm"] == pytest.approx(5, abs=0.003)
    sim["work.rotation_deg"] = 70
    sim.step()
    assert sim["kinematics.misfit"].startswith("Y")
    missing = 80 * math.sin(math.radians(70)) + 80 - 150
    assert sim["kinematics.missing_mm"] == pytest.approx(missing, abs=0.006)
    sim["work.rotation_deg"] = 45
    key(sim, "cmd.start")


def test_the_box_is_traced_as_the_job_is_turned(homed):
    sim = homed()
    sim["work.rotation_deg"] = 30
    declare(sim, x=0, y=0)
    places = visited(sim)
    key(sim, "kinematics.trace_box")
    sim.until(lambda: not sim["planner.moving"])
    sim.wait(0.2)
    assert passes(places, *(complex(x, y) * turn(30) for x in (1, 1.3) for y in (0.5, 0.7)))
    assert abs(places[-1]) < 0.002


def test_a_stored_point_stays_where_it_is_on_the_machine(homed):
    sim = homed()
    key(sim, "points.go", "has not been stored")
    go(sim, x=0.5, y=0.2)
    key(sim, "points.store")
    declare(sim, x=7, y=7)
    go(sim, x=6)
    key(sim, "points.go")
    sim.until(lambda: not sim["planner.moving"])
    sim.wait(0.2)
    assert flat(sim) == pytest.approx(0.5 + 0.2j, abs=0.002)


def test_a_lean_set_by_hand_is_refused_or_kept_but_never_dropped(homed):
    sim = homed()
    go(sim, u=0.2)
    key(sim, "cmd.start", "moved by hand")
    key(sim, "kinematics.set_upright")
    leans = visited(sim, lambda sim: flat(sim, "u", "v"))
    run(sim)
    assert np.abs(np.array(leans) - 0.2).max() < 0.002


def find(sim, toward, cycle="edge"):
    for letter in "xyz":
        sim[f"probe.toward_{letter}"] = toward.get(letter, 0)
    key(sim, f"probe.find_{cycle}")
    sim.until(lambda: not sim["plc.in_job"], 120)
    sim.wait(0.2)


def test_touches_on_a_skewed_block_give_its_corner_and_its_angle(homed):
    block = "plant.stock.block={at: [1, 1], size_mm: [20, 20], thickness_mm: 2, angle_deg: 2.5}"
    sim = homed(sets=[block], dry_run=False)
    sim["probe.standoff_mm"] = 0.8
    go(sim, x=3)
    find(sim, {"y": 1})
    key(sim, "work.set_skew", "press work.mark")
    key(sim, "work.mark")
    go(sim, x=15)
    find(sim, {"y": 1})
    key(sim, "work.set_found")
    go(sim, y=-1.5, x=0)
    go(sim, y=3)
    find(sim, {"x": 1})
    key(sim, "work.set_found")
    go(sim, y=-1.5, x=14)
    find(sim, {"y": 1})
    key(sim, "work.set_skew")
    assert sim["work.rotation_deg"] == pytest.approx(2.5, abs=0.01)
    assert (sim["work.zero_x"], sim["work.zero_y"]) == pytest.approx((1, 1), abs=0.001)


@pytest.mark.parametrize("machine", ["sinker", "sinker_cnc"])
def test_a_touched_face_is_the_next_jobs_z0(homed, machine):
    block = "plant.stock.block={at: [-10, -10], size_mm: [20, 20], top_mm: -1.5}"
    depths = []
    for standoff in (0.3, 1.0):
        sim = homed(CAVITY, machine, [block], dry_run=False)
        sim["probe.standoff_mm"] = standoff
        find(sim, {"z": -1})
        assert "Z0 is the face" in sim["kinematics.placement"]
        assert sim["kinematics.placed_z"] == pytest.approx(-1.5, abs=0.003)
        assert sim.run_job()["state"] == "complete"
        assert "Z0 is the face" in sim.result()["placement"]["text"]
        sim.step(2)
        assert "Z0 is the face" not in sim["kinematics.placement"]
        depths.append(sim.result()["part"]["depth_mm"])
    assert depths == pytest.approx([0.05, 0.05], abs=0.01)


def test_an_electrode_on_c_turns_with_the_system(homed):
    sim = homed(CAVITY, "sinker_cnc")
    sim["work.rotation_deg"] = 3
    declare(sim, x=0, y=0)
    angles = visited(sim, lambda sim: sim["axis.c.position"] * (sim["path.z"] < 0))
    run(sim)
    run(sim)
    assert max(angles) == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize("machine", ["wire_slow", "wire_fast"])
def test_a_wire_cuts_a_clamped_block_in_two_systems(homed, machine):
    holes = "[{at: [1, 1], diameter_mm: 0.8}, {at: [4, 2], diameter_mm: 0.8}]"
    block = f"plant.stock.block={{at: [1, -1], size_mm: [6, 5], thickness_mm: 1, holes: {holes}}}"
    part = "G00 X0 Y0\nG01 X0.7\n"
    sim = homed(f"G90 G54 {part}G55 {part}M02", machine, [block], dry_run=False, thickness=1.0)
    declare(sim, x=-2, y=0)
    sim["work.system"], sim["work.rotation_deg"] = 55, 90
    declare(sim, x=-1, y=5)
    sparks = visited(sim, lambda sim: flat(sim) * bool(sim["gap.spark_share"]))
    result = sim.run_job(200)
    assert (result["state"], result["alarms"]) == ("complete", [])
    assert (result["part"]["collisions"], result["part"]["wire_breaks"]) == (0, 0)
    assert passes(sparks, 2.68, 5 + 1.68j)
    assert all(abs(at.imag) < 0.003 or abs(at.real - 5) < 0.003 for at in sparks)


@pytest.mark.parametrize("degrees", [0, 30])
def test_a_square_orbit_turns_with_the_system(homed, degrees):
    quick = "plant.stock.diameter_mm=2.5", "plant.tank.fills_in_s=0.3"
    text = "G90 G00 X0 Y0\nC790\nG142 R0.1\nG01 Z-0.1 M04\nM02"
    sim = homed(text, "sinker_cnc", quick, dry_run=False)
    sim["work.rotation_deg"] = degrees
    declare(sim, x=0, y=0)
    places = visited(sim)
    result = sim.run_job(300)
    assert (result["state"], result["alarms"]) == ("complete", [])
    seen = np.array(places) / turn(degrees)
    assert max(np.abs(seen.real).max(), np.abs(seen.imag).max()) == pytest.approx(0.1, abs=0.002)
    assert passes(seen, *(0.1 * (1 + 1j) * 1j**k for k in range(4)), within=0.005)
    assert sim["axis.c.position"] == pytest.approx(degrees, abs=0.01)
