import pytest
from rig import alarms, reset

from softplc import InputError, Simulation, State, load_machine

RADIUS_MM = 0.09
HOLE = "plant.stock.workpiece={shape: hole, centre: [0.21, -0.13], diameter_mm: 1.2}"
BLOCK = "plant.stock.workpiece={shape: block, x: [0.4, 9], y: [-9, -0.3]}"
SLOT = "plant.stock.workpiece={shape: slot, y: [-0.3, 0.7]}"
WALL = "plant.stock.workpiece={shape: block, x: [-9, -0.5], y: [-9, 9]}"


def wire_at(sim):
    return sim.truth("guides.bottom_x"), sim.truth("guides.bottom_y")


def press(cycle, *overrides, **parameters):
    """Starts a cycle as a panel would, with no program loaded."""
    sim = Simulation(load_machine("wire_fast", overrides))
    sim.home()
    for key, value in parameters.items():
        sim[f"probe.{key}"] = value
    sim[f"probe.find_{cycle}"] = True
    sim.step(2)
    return sim


def test_a_touch_and_half_the_way_back_find_a_slots_middle(job):
    sim = job("G80 Y+\nG92 Y0\nG80 Y-\nG82 Y\nM02", SLOT)
    assert sim.run_job(60)["alarms"] == []
    assert wire_at(sim) == pytest.approx((0, 0.2), abs=0.001)


def test_the_job_goes_on_from_the_face_that_it_touched(job):
    sim = job("G80 X-\nG92 X0\nG00 X0.5\nG00 Y0.5\nM02", WALL)
    assert sim.run_job(60)["state"] == "complete"
    assert wire_at(sim) == pytest.approx((-0.5 + RADIUS_MM + 0.5, 0.5), abs=0.001)


def test_a_sinker_touches_the_top_face(job):
    sim = job("G80 Z-\nM02", machine="sinker")
    result = sim.run_job(60)
    assert result["state"] == "complete"
    assert not result["part"]["crashed"]
    assert sim.truth("axis.z.work") == pytest.approx(0, abs=0.001)


def test_a_dry_run_touches_nothing(job):
    sim = job("G80 X-\nG184\nG00 Y1.\nM02", dry_run=True)
    sim.home()
    sim.press("start")
    sim.until(lambda: wire_at(sim)[1] > 0.999, 20)
    assert wire_at(sim)[0] == pytest.approx(0, abs=0.001)
    assert sim.run_job(20)["state"] == "complete"


def test_a_touch_gives_up_at_its_travel(job):
    sim = job("G80 X+\nM02", WALL, "blocks.probe.max_travel_mm=0.5", attended=False)
    assert sim.run_job(20)["state"] == "fault"
    assert alarms(sim) == ["probe.no_touch"]
    assert wire_at(sim)[0] < 0.53


def test_a_contact_that_never_opens_is_no_face(job):
    sim = job("G80 X-\nM02", WALL, "blocks.probe.creep_mm_s=0.5", attended=False)
    sim.home()
    sim.press("start")
    sim.until(lambda: wire_at(sim)[0] < -0.1)
    sim.force("device.generator.contact", True)
    sim.until("plc.fault", 20)
    assert alarms(sim) == ["probe.stays_shorted"]


def test_a_passing_contact_is_no_face(job):
    sim = job("G80 X-\nM02", WALL)
    sim.home()
    sim.press("start")
    sim.until(lambda: wire_at(sim)[0] < -0.1)
    sim.force("device.generator.contact", True)
    sim.wait(0.006)
    sim.force("device.generator.contact", None)
    sim.until("plc.complete")
    assert wire_at(sim)[0] == pytest.approx(-0.5 + RADIUS_MM, abs=0.001)


@pytest.mark.parametrize(
    ("cycle", "stock", "parameters", "found", "ends_at"),
    [
        ("hole", HOLE, {}, {"found_x": 0.21, "found_y": -0.13, "size_mm": 1.2}, (0.21, -0.13)),
        ("slot", SLOT, {"toward_x": 0, "toward_y": 1}, {"found_y": 0.2, "size_mm": 1}, (0, 0.2)),
        ("edge", WALL, {"toward_x": -1}, {"found_x": -0.5}, (0.5, 0)),
        (
            "corner",
            BLOCK,
            {"toward_y": -1, "reach_mm": 0.7, "standoff_mm": 0.5},
            {"found_x": 0.4, "found_y": -0.3},
            (-0.1, 0.2),
        ),
    ],
)
def test_a_cycle_runs_from_its_button_and_leaves_its_results_in_tags(
    cycle, stock, parameters, found, ends_at
):
    sim = press(cycle, stock, **parameters)
    sim.until("probe.found")
    sim.wait(0.1)
    assert {key: sim[f"probe.{key}"] for key in found} == pytest.approx(found, abs=0.002)
    assert wire_at(sim) == pytest.approx(ends_at, abs=0.002)
    assert sim["plc.state"] == State.READY
    assert not alarms(sim)


def test_a_cycle_that_cannot_be_run_is_refused():
    sim = press("corner")
    assert sim["plc.refusal"] == "corner: a corner needs a direction in both X and Y, and none in Z"
    assert sim["plc.state"] == State.READY


def test_a_move_into_unexpected_metal_stops_with_the_wire_whole():
    sim = press("corner", SLOT, toward_y=1, reach_mm=2.0)
    sim.until("plc.fault")
    sim.wait(0.2)
    reset(sim)
    sim.press("start")
    sim.wait(1.0)
    assert set(alarms(sim)) == {"probe.obstructed"}
    assert sim.truth("wire.wire_ok")


@pytest.mark.parametrize(
    ("fault", "after_s"),
    [
        ("estop", 1.3),
        ("link_loss", 2.1),
        ("power_loss", 1.45),
        ("power_loss", 3.6),
        ("wire_break", 3),
    ],
)
def test_an_interrupted_cycle_finds_the_same_centre(job, fault, after_s):
    sim = job("G184\nM02", HOLE)
    sim.home()
    sim.press("start")
    sim.wait(after_s)
    sim.plant.set_fault(fault, True)
    sim.wait(0.3)
    sim.plant.set_fault(fault, False)
    assert sim.run_job(90)["state"] == "complete"
    assert alarms(sim)
    assert wire_at(sim) == pytest.approx((0.21, -0.13), abs=0.002)


def test_a_touch_along_an_axis_that_is_not_there_is_refused(job):
    with pytest.raises(InputError, match=r"job\.nc:2: this machine has no X axis"):
        job("G80 Z-\nG80 X-\nM02", machine="sinker")


@pytest.mark.parametrize("period_ms", [2, 4, 8])
def test_the_found_face_is_right_whatever_the_scan_period(period_ms):
    block = "plant.stock.block={at: [-5, -5], size_mm: [10, 10], top_mm: -1.3}"
    sim = Simulation(load_machine("sinker_cnc", [block, f"scan.period_ms={period_ms}"]))
    sim.home()
    sim["probe.find_face"] = True
    sim.until("probe.found")
    assert sim["probe.found_z"] == pytest.approx(-1.3, abs=0.001)
