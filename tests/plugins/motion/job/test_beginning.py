import numpy as np
import pytest
from job_support import (
    SQUARE,
    abort_when,
    finish,
    lose_power,
    position,
    refusal_of_start,
    settle,
    sparks,
    start,
)

from support import distance_to_polyline

CORNERS = [(0, 0), (0.5, 0), (0.5, 0.5), (1, 0.5), (1, 0)]
WIRES = ["wire_fast", "wire_slow"]
TWO_CUTS = "G92X0Y0\nG01X0.4\nT90\nG00X1.5\nT91\nG01Y0.3\nG02X1.8Y0.6I0.3J0\nM02"
CAVITY = """version: 1
cycle: cavity
diameter_mm: 3
depth_mm: 0.1
undersize_mm: 0.1
ra_um: 3
touch_off: {simulated_error_mm: [0, 0, -0.3]}
holes: {columns: 2, pitch_mm: [5, 0]}
"""


@pytest.mark.parametrize("machine", WIRES)
@pytest.mark.parametrize("wire", ["in the kerf", "cut", "cut and moved"])
def test_after_an_abort_it_goes_on_at_the_line_in_the_same_place(simulation, machine, wire):
    sim = simulation(machine, program=SQUARE, thickness=1)
    origin = abort_when(sim, lambda: sim["path.x"] > 0.7)
    if wire != "in the kerf":
        sim["wire.cut"] = True
        sim.until(lambda: not sim["wire.whole"])
        sim.wait(1)
    if wire == "cut and moved":
        sim["axis.y.step"], sim["axis.y.step_plus"] = 1.0, True
        settle(sim)
        assert position(sim)[1] - origin[1] > 1.4
    burnt, least_mm, threaded = sparks(sim), [], []
    sim.watchers.append(lambda: least_mm.append(sim["path.distance_mm"]))
    sim.watchers.append(lambda: threaded.append(sim.truth("wire.wire_ok")))
    sim["job.from_line"] = 4
    start(sim)
    assert sim["job.from_line"] == 0
    result = finish(sim)
    points = np.array(burnt)[:, 1:] - origin
    assert [burnt[0][0], *points[0]] == pytest.approx([4, 0.5, 0.5], abs=0.01)
    assert distance_to_polyline(points, CORNERS).max() < 0.005
    assert points[-1] == pytest.approx((1, 0), abs=0.005)
    assert (result["alarms"], sim.truth("wire.breaks")) == ([], 0)
    if wire == "in the kerf":
        assert all(threaded)
        assert min(least_mm) > 0.9


@pytest.mark.parametrize("machine", WIRES)
@pytest.mark.parametrize("side_mm", [0.4, 2.0])
def test_on_uncut_work_the_wire_is_threaded_at_the_line(simulation, machine, side_mm):
    sim = simulation(machine, program=f"G92X0Y0\nG01X{side_mm}\nG01Y0.3\nM02", thickness=1)
    sim.home()
    burnt, sim["job.from_line"] = sparks(sim), 3
    result = sim.run_job(120)
    assert (result["state"], result["alarms"], sim.truth("wire.breaks")) == ("complete", [], 0)
    off_mm = distance_to_polyline(np.array(burnt)[:, 1:], [(side_mm, 0), (side_mm, 0.3)])
    assert off_mm.max() < 0.002


@pytest.mark.parametrize("machine", WIRES)
def test_where_the_kerf_ends_before_the_line_it_stops_and_says_why(simulation, machine):
    sim = simulation(machine, program=SQUARE.replace("X0.5", "X2."), thickness=1)
    abort_when(sim, lambda: sim["path.x"] > 0.4)
    burnt, sim["job.from_line"] = sparks(sim), 4
    start(sim)
    sim.until("plc.fault")
    sim.wait(0.5)
    assert "has not been cut" in sim["plc.message"]
    assert (burnt, sim.truth("wire.breaks")) == ([], 0)


@pytest.mark.parametrize("machine", WIRES)
@pytest.mark.parametrize("line", [4, 5, 6])
def test_a_later_cut_is_entered_by_its_own_start_hole(simulation, machine, line):
    sim = simulation(machine, program=TWO_CUTS, thickness=1, dialect="sodick")
    sim.home()
    origin, burnt, sim["job.from_line"] = position(sim), sparks(sim), line
    finish(sim)
    assert np.subtract(burnt[0][1:], origin) == pytest.approx((1.5, 0), abs=0.005)
    assert sim.truth("wire.breaks") == 0


def test_the_words_of_the_line_are_in_force_and_outlast_a_power_loss(simulation):
    text = "G92X0Y0\nC001\nG01X0.5\nC002\nG01X0.7\nX0.9\nM02"
    sim = simulation("wire_slow", program=text, thickness=1)
    abort_when(sim, lambda: sim["path.x"] > 0.8)
    burnt, sim["job.from_line"] = sparks(sim), 6
    start(sim)
    lose_power(sim)
    used = set()
    sim.watchers.append(lambda: sim["generator.on"] and used.add(sim["generator.condition"]))
    finish(sim)
    assert (used, burnt[-1][0]) == ({"C002"}, 6)


def test_a_subprogram_below_the_line_is_not_taken_for_it(simulation):
    text = "G92X0Y0\nM98P1\nG90G01Y1.\nM02\nN0001\nG01X1.\nM99"
    sim = simulation("wire_slow", program=text, dialect="sodick")
    sim["job.from_line"] = 3
    sim.step()
    assert sim.controller.program.arrays["lines"][sim["job.beginning"]["row"]] == 3


@pytest.mark.parametrize(
    ("machine", "text", "choices", "reason"),
    [
        ("wire_fast", SQUARE, {"from_line": 6}, "no move from line 6 on; the last is at line 5"),
        ("wire_fast", SQUARE, {"from_pass": 2}, "no numbered passes"),
        ("wire_fast", SQUARE, {"from_line": 3, "backwards": True}, "choose one"),
        ("wire_fast", "G92X0Y0\nG80X+\nG01Y1.\nM02", {"backwards": True}, "'touch' at line 2"),
        ("sinker", "G01 Z-0.1 M04\nM02", {"backwards": True}, "cannot enter a cut at its end"),
        ("sinker_cnc", CAVITY, {"from_pass": 99}, "no pass 99"),
        (
            "sinker",
            "G01 Z-0.1 M04\nG80 Z-\nG92 Z0\nG01 Z-0.1 M04\nM02",
            {"from_line": 4},
            "touch at line 2",
        ),
    ],
)
def test_a_start_that_makes_no_sense_is_refused(simulation, machine, text, choices, reason):
    sim = simulation(machine, program=text)
    sim.home()
    for key, value in choices.items():
        sim[f"job.{key}"] = value
    assert reason in refusal_of_start(sim)
    for key, value in choices.items():
        sim[f"job.{key}"] = type(value)()
    start(sim)


@pytest.mark.parametrize("aborted", [False, True])
def test_a_later_hole_is_as_deep_as_in_the_whole_job(simulation, aborted):
    def lowest(sim):
        burnt = sparks(sim, "xz")
        finish(sim)
        return np.array(burnt)

    whole = lowest(simulation("sinker_cnc", program=CAVITY))
    sim = simulation("sinker_cnc", program=CAVITY)
    passes = max(words.get("pass", 0) for words in sim.controller.program.data["words"])
    if aborted:
        abort_when(sim, lambda: sim.truth("stock.depth_mm") > 0.05)
    sim["job.from_pass"] = passes // 2 + 1
    part = lowest(sim)
    assert part[:, 1].min() > whole[:, 1].max() - 0.5
    assert part[:, 2].min() == pytest.approx(whole[:, 2].min(), abs=0.003)


@pytest.mark.parametrize("machine", WIRES)
@pytest.mark.parametrize("fault", ["", "short@0.3+0.3", "wire_break@0.5", "power_loss@0.6+0.5"])
def test_backwards_cuts_the_same_path_from_its_end(simulation, machine, fault):
    sim = simulation(machine, program=TWO_CUTS, thickness=1, dialect="sodick")
    sim.home()
    origin, burnt, sim["job.backwards"] = position(sim), sparks(sim), True
    if fault:
        sim.plant.inject(fault)
    result = finish(sim)
    lines, points = np.array(burnt)[:, 0], np.array(burnt)[:, 1:] - origin
    turn = np.linspace(0, np.pi / 2, 100)
    second = [(1.5, 0), *zip(1.8 - 0.3 * np.cos(turn), 0.3 + 0.3 * np.sin(turn), strict=True)]
    misses = [distance_to_polyline(points, way) for way in ([(0, 0), (0.4, 0)], second)]
    assert np.minimum(*misses).max() < 0.005
    assert [*points[0], *points[-1]] == pytest.approx([1.8, 0.6, 0, 0], abs=0.005)
    assert (lines[0], lines[-1], sim["job.backwards"]) == (7, 2, False)
    assert result["retreats"] > 0 or not fault.startswith("short")
    assert sim.truth("wire.breaks") == fault.startswith("wire_break")


def test_backwards_slows_for_the_corner_where_it_is(simulation):
    sim = simulation("wire_slow", program="G92X0Y0\nG01X0.6\nY1.6\nM02", thickness=5)
    sim.home()
    shares, sim["job.backwards"] = [], True
    sim.watchers.append(lambda: shares.append([sim["corners.share"], sim["path.x"], sim["path.y"]]))
    finish(sim)
    slowed = np.array([place for share, *place in shares if share < 1])
    assert np.hypot(*(slowed - (0.6, 0)).T).max() < 0.3
