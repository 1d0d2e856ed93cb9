"""Finding a block that is clamped off-centre and askew. Its place gives the expected values."""

import cmath
import math
import random

import numpy as np
import pytest
from rig import alarms, reset

from softplc import InputError, Simulation, load_machine
from softplc_plugins.discharge import Go, Order
from softplc_plugins.discharge.probing import outside

UM = 0.001
ROUND, SQUARE = "{diameter_mm: 3}", "{size_mm: [2, 3]}"


class Block:
    def __init__(self, at, size, deg):
        self.at, self.size, self.deg = at, size, deg

    def place(self, x, y):
        point = complex(*self.at) + complex(x, y) * cmath.rect(1, math.radians(self.deg))
        return point.real, point.imag

    def clamped(self, more):
        where = f"at: {list(self.at)}, size_mm: {list(self.size)}, angle_deg: {self.deg}"
        return f"plant.stock.block={{{where}, {more}}}"


BESIDE = Block((1.0, -1.7), (3, 4), 2.8)
BELOW = Block((-2.6, -2.3), (6, 5), -3.0)
THICK = BESIDE.clamped("thickness_mm: 2")


def wire(machine="wire_fast"):
    sim = Simulation(load_machine(machine, [THICK]))
    sim.home()
    return sim


def low_block(electrode):
    return BELOW.clamped("top_mm: -1"), f"plant.stock.electrode={electrode}"


def sinker(electrode):
    sim = Simulation(load_machine("sinker_cnc", low_block(electrode)))
    sim.home()
    tool = {"diameter": 3.0} if electrode == ROUND else {"x": 2.0, "y": 3.0}
    for name, size in tool.items():
        sim[f"probe.tool_{name}_mm"] = size
    return sim


def key(sim, tag):
    sim[tag] = True
    sim.step(4)


def begin(sim, cycle, **parameters):
    for name, value in parameters.items():
        sim[f"probe.{name}"] = value
    key(sim, f"probe.find_{cycle}")


def finish(sim):
    sim.until(lambda: sim["plc.fault"] or not sim["plc.running"], 400)
    sim.wait(0.1)
    assert sim["probe.found"], (alarms(sim), sim["plc.refusal"])
    assert sim.plant.measure()["collisions"] == 0


def find(sim, cycle, **parameters):
    begin(sim, cycle, **parameters)
    assert sim["plc.running"], sim["plc.refusal"]
    finish(sim)


def go(sim, **goals):
    for axis, goal in goals.items():
        sim[f"axis.{axis}.goal"] = goal
        key(sim, f"axis.{axis}.go")
        sim.until(lambda: not sim["planner.moving"], 60)
        assert sim["planner.arrived"], sim["plc.refusal"]


def found(sim):
    return sim["probe.found_x"], sim["probe.found_y"]


def tool_at(sim):
    return sim.truth("axis.x.position"), sim.truth("axis.y.position")


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow"])
def test_a_wire_finds_the_skew_and_then_the_centre_and_size(machine):
    sim = wire(machine)
    find(sim, "skew", span_mm=2.0)
    assert sim["probe.found_deg"] == pytest.approx(BESIDE.deg, abs=0.02)
    key(sim, "work.set_skew")
    find(sim, "outside", block_x_mm=3.3, block_y_mm=3.8, clearance_mm=0.8)
    assert found(sim) == pytest.approx(BESIDE.place(1.5, 2), abs=UM)
    assert (sim["probe.size_mm"], sim["probe.size_y_mm"]) == pytest.approx((3, 4), abs=2 * UM)
    assert sim["planner.metal_known"]
    go(sim, x=-2.0)


def test_the_last_result_does_not_pass_for_that_of_a_cycle_that_waits_for_the_wire():
    sim = wire()
    find(sim, "edge")
    sim.wait(3.0)
    begin(sim, "edge")
    assert (sim["plc.running"], sim["probe.found"]) == (True, False)


@pytest.mark.parametrize("electrode", [ROUND, SQUARE])
def test_an_electrode_finds_the_centre_and_top_with_no_skew_set(electrode):
    sim = sinker(electrode)
    find(sim, "outside", block_x_mm=6.0, block_y_mm=5.0, clearance_mm=1.0)
    assert found(sim) == pytest.approx(BELOW.place(3, 2.5), abs=UM)
    assert tool_at(sim) == pytest.approx(BELOW.place(3, 2.5), abs=UM)
    assert sim["probe.found_z"] == pytest.approx(-1, abs=UM)
    assert sim.truth("axis.z.position") == pytest.approx(0, abs=UM)


@pytest.mark.parametrize("electrode", [ROUND, SQUARE])
def test_an_electrodes_corner_is_the_blocks_once_the_skew_is_set(electrode):
    sim = sinker(electrode)
    go(sim, x=-5.0, y=-0.5, z=-2.0)
    find(sim, "skew", span_mm=1.5)
    assert sim["probe.found_deg"] == pytest.approx(BELOW.deg, abs=0.02)
    key(sim, "work.set_skew")
    go(sim, z=1.0, x=-4.5, y=-4.5)
    go(sim, z=-2.0)
    find(sim, "corner", toward_y=1, reach_mm=4.5)
    assert found(sim) == pytest.approx(BELOW.at, abs=2 * UM)
    key(sim, "work.set_found")
    assert (sim["work.zero_x"], sim["work.zero_y"]) == pytest.approx(BELOW.at, abs=2 * UM)


def test_a_corner_can_measure_its_own_skew(job):
    block = Block((0.8, 0.7), (6, 6), -2.5)
    sim = job("G182 X1 Y1 R1.5 J3. K0.5\nM02", block.clamped("thickness_mm: 1"))
    result = sim.run_job(90)
    assert result["found"]["deg"] == pytest.approx(-2.5, abs=0.01)
    assert found(sim) == pytest.approx(block.at, abs=UM)
    assert tool_at(sim) == pytest.approx(block.place(-0.5, -0.5), abs=UM)


@pytest.mark.parametrize(("quarters", "toward"), [(0, "X1"), (1, "Y-1"), (2, "X-1")])
def test_a_programs_touch_is_turned_with_the_work_system(job, quarters, toward):
    sim = job(f"G92 X0 Y0\nG181 {toward} K0.5\nM02", THICK)
    sim.home()
    sim["work.rotation_deg"] = BESIDE.deg + 90 * quarters
    sim.step(4)
    sim.press("start")
    finish(sim)
    along = -(complex(*BESIDE.at) / cmath.rect(1, math.radians(BESIDE.deg))).imag
    assert tool_at(sim) == pytest.approx(BESIDE.place(-0.5, along), abs=UM)
    assert sim["probe.found_x"] == pytest.approx(BESIDE.place(0, along)[0], abs=UM)
    key(sim, "work.set_found")
    reads = abs(sim["axis.y.work_position" if quarters == 1 else "axis.x.work_position"])
    assert reads == pytest.approx(0.5, abs=UM)


@pytest.mark.parametrize("seed", range(40))
def test_outside_centring_is_exact_for_any_block_and_never_crosses_it(seed):
    from shapely import LineString, Point, affinity, box

    draw, threaded = random.Random(seed), seed % 2 == 0
    size = [draw.uniform(10, 80), draw.uniform(10, 80)]
    toward = draw.choice([(1, 0), (-1, 0), (0, 1), (0, -1)])
    centre = np.array([draw.uniform(-1, 1), draw.uniform(-1, 1)])
    if seed % 4 > 1:
        size[1] = size[0]
        shape = Point(0, 0).buffer(size[0] / 2, 2048)
    else:
        shape = box(-size[0] / 2, -size[1] / 2, size[0] / 2, size[1] / 2)
    centre += np.multiply(toward, np.add(size, 8) / 2) * threaded
    shape = affinity.translate(affinity.rotate(shape, draw.uniform(-3, 3)), *centre).buffer(0.1)
    rough = [side + draw.uniform(-1, 1) for side in size]
    more = {"block_mm": rough, "clearance_mm": 3.0, "depth_mm": 1.0, "threaded": threaded}
    routine = outside.centre(Order("outside", [*toward, 0], 0, 1, 0.1, **more))
    at, step, result = np.zeros(6), next(routine), None
    while result is None:
        if isinstance(step, Go):
            if threaded or min(at[2], step.to[2]) < -2:
                assert not LineString([at[:2], step.to[:2]]).intersects(shape.buffer(-1e-6))
            at = step.to
        elif step.direction[2]:
            at = at + 2 * step.direction
        else:
            ray = LineString([at[:2], (at + 100 * step.direction)[:2]])
            at = at + step.direction * Point(at[:2]).distance(ray.intersection(shape))
        try:
            step = routine.send(at)
        except StopIteration as end:
            result = end.value
    assert (result["x"], result["y"]) == pytest.approx(centre, abs=1e-4)


@pytest.mark.parametrize(
    ("machine", "text", "expected"),
    [
        ("wire_fast", "skew\nspan_mm: -2", {"x": 0.5, "deg": 0}),
        (
            "wire_fast",
            "outside_centre\nblock_mm: [2, 1]\nclearance_mm: 0.5\ntoward: -y",
            {"x": 0, "y": -1, "size_mm": 2, "size_y_mm": 1},
        ),
        ("sinker", "edge\ntoward: -z", {"z": -0.5}),
        ("sinker_cnc", "edge\ntoward: -y\nelectrode_mm: [2, 3]", {"y": -2}),
        ("sinker_cnc", "hole_centre\nelectrode_mm: [3, 4]", {"x": 0, "y": 0, "size_mm": 6}),
        ("sinker_cnc", "slot_centre\nelectrode_mm: 2", {"x": 0, "size_mm": 3}),
        ("sinker_cnc", "corner\nreach_mm: 3\nelectrode_mm: 2", {"x": 1.5, "y": 1.5}),
    ],
)
def test_a_job_reports_what_it_found(job, machine, text, expected):
    result = job(f"cycle: {text}\ndistance_mm: 0.5", machine=machine).run_job(120)
    assert result["alarms"] == []
    assert result["found"] == pytest.approx(expected, abs=0.005 if "deg" in expected else 2 * UM)


@pytest.mark.parametrize(
    ("machine", "text", "message"),
    [
        ("wire_fast", "G181 Z-1\nM02", "remove Z"),
        ("wire_fast", "G188 X1\nM02", "needs J"),
        ("wire_fast", "G188 X1 J5\nM02", "with a decimal point"),
        ("wire_fast", "G187 I5. J5.\nM02", "give one direction"),
        ("wire_fast", "cycle: edge\ntoward: -z", ":2: this is for an electrode"),
        ("wire_fast", "cycle: skew\nspan_mm: 0", "give 'span_mm'"),
        ("sinker", "G187 I5. J5.\nM02", "no X axis"),
        ("sinker_cnc", "cycle: square_wire", "has no cycle"),
    ],
)
def test_a_cycle_that_cannot_run_is_refused_on_loading(job, machine, text, message):
    with pytest.raises(InputError, match=message):
        job(text, machine=machine)


def test_the_tool_is_the_loaded_cavity_jobs(job):
    text = "cycle: cavity\nsize_mm: [2.4, 3.4]\ndepth_mm: 0.3\nundersize_mm: 0.2\nra_um: 3"
    sim = job(text, BELOW.clamped("top_mm: -1"), machine="sinker_cnc")
    sim.home()
    sim["work.rotation_deg"] = BELOW.deg
    go(sim, x=-4.5, z=-2.0)
    find(sim, "edge")
    face_x = BELOW.at[0] + BELOW.at[1] * math.tan(math.radians(BELOW.deg))
    assert sim["probe.found_x"] == pytest.approx(face_x, abs=UM)


def test_a_standoff_within_the_electrode_stops_a_program(job):
    sim = job("G181 X1 K1.\nG00 Y1.\nM02", machine="sinker_cnc", attended=False)
    sim["probe.tool_diameter_mm"] = 5.0
    assert "give K2.6" in sim.run_job(10)["message"]


def test_a_cycle_that_is_paused_and_left_comes_back_to_the_same_centre():
    sim = sinker(ROUND)
    begin(sim, "outside", block_x_mm=6.0, block_y_mm=5.0, clearance_mm=1.0)
    sim.until(lambda: sim.truth("axis.z.position") < -1.9)
    sim.wait(0.6)
    sim.press("pause")
    sim.wait(0.2)
    go(sim, x=-7.0, z=2.0)
    go(sim, x=1.0)
    sim.press("start")
    for _ in range(3):
        sim.until("contact.touching", 60)
        sim.press("pause")
        sim.wait(0.2)
        sim.press("start")
        sim.until(lambda: not sim["contact.touching"])
        sim.wait(0.3)
    finish(sim)
    assert found(sim) == pytest.approx(BELOW.place(3, 2.5), abs=UM)


def test_a_cycle_stopped_at_the_face_leaves_only_the_way_back():
    sim = wire()
    begin(sim, "edge")
    sim.until("contact.touching")
    sim.press("stop")
    sim.wait(0.5)
    stood = tool_at(sim)
    begin(sim, "edge", toward_x=-1)
    assert "touches the work already" in sim["plc.refusal"]
    assert tool_at(sim) == pytest.approx(stood, abs=UM)
    go(sim, x=0.5)
    find(sim, "edge", toward_x=1)


def test_a_programs_touch_does_not_back_into_an_old_contact(job):
    sim = job("G80 X-\nM02", THICK, attended=False)
    sim.home()
    begin(sim, "edge")
    sim.until("contact.touching")
    sim.press("stop")
    sim.wait(0.5)
    stood = tool_at(sim)
    for _ in range(4):
        sim.press("start")
        sim.until("plc.fault", 20)
        reset(sim)
    assert set(alarms(sim)) == {"probe.stays_shorted"}
    assert tool_at(sim) == pytest.approx(stood, abs=0.007)
    assert sim.truth("wire.wire_ok")


def test_a_block_larger_than_was_said_stops_the_wire_whole():
    sim = wire()
    begin(sim, "outside", block_x_mm=3.0, block_y_mm=1.0, clearance_mm=0.5)
    for _ in range(4):
        sim.until("plc.fault", 60)
        reset(sim)
        sim.press("start")
    assert set(alarms(sim)) == {"probe.obstructed"}
    assert sim.plant.measure()["collisions"] == 0
    assert sim.truth("wire.wire_ok")


def test_no_cycle_begins_in_a_kerf(job):
    sim = job("G92 X0 Y0\nG01 X1.\nM02")
    assert sim.run_job(60)["state"] == "complete"
    begin(sim, "hole")
    assert "in a kerf" in sim["plc.refusal"]


def test_in_a_cavity_only_touches_are_made_and_its_floor_is_no_face(job):
    sim = job("G01 Z-0.1\nM02", "plant.stock.diameter_mm=1", machine="sinker_cnc")
    assert sim.run_job(120)["state"] == "complete"
    begin(sim, "outside", block_x_mm=5.0, block_y_mm=5.0)
    assert "in a cavity" in sim["plc.refusal"]
    find(sim, "face")
    assert sim["work.face"] == {}


def test_a_program_that_begins_with_a_cycle_runs_it_from_here_whatever_the_zero(job):
    sim = job("G181 X1 K0.5\nG90 G00 X-1. Y0\nM02", THICK)
    sim.home()
    for axis in "xy":
        sim[f"axis.{axis}.work_value"] = -7.0
        key(sim, f"axis.{axis}.set_work")
    sim.press("start")
    finish(sim)
    assert tool_at(sim) == pytest.approx((sim["probe.found_x"] - 1.5, 0), abs=2 * UM)


@pytest.mark.parametrize(
    ("cycle", "parameters"),
    [
        ("outside", {"block_x_mm": 3.0, "block_y_mm": 500.0}),
        ("skew", {"span_mm": -250.0}),
        ("corner", {"toward_y": 1, "reach_mm": 201.0}),
    ],
)
def test_a_cycle_that_would_leave_the_travel_is_refused_before_it_moves(cycle, parameters):
    sim = wire()
    begin(sim, cycle, **parameters)
    assert "would take Y to" in sim["plc.refusal"]
    assert not sim["plc.in_job"]


def test_a_way_that_depends_on_a_touch_is_checked_as_soon_as_that_is_made():
    sim = wire()
    begin(sim, "outside", block_x_mm=157.0, block_y_mm=4.0)
    sim.until("plc.fault", 10)
    assert alarms(sim) == ["probe.failed"]
    assert "would take X to 161.1" in sim["plc.message"]
    assert sim.truth("axis.y.position") == pytest.approx(0, abs=UM)


def test_a_standoff_counts_from_the_face_and_not_from_the_end_of_the_travel():
    sim = Simulation(load_machine("wire_fast", [THICK, "blocks.axis.x.travel=[-0.1, 160]"]))
    sim.home()
    find(sim, "edge", standoff_mm=0.5)


def test_of_two_buttons_at_once_the_second_is_refused():
    sim = wire()
    sim["probe.find_edge"] = True
    key(sim, "probe.square_wire")
    assert any("at the same time" in notice.text for notice in sim.notices)
