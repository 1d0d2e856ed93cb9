"""A sinker's block, clamped in machine coordinates."""

import cmath
import math
import random

import pytest
import shapely
from shapely import affinity

from softplc import Simulation, load_machine
from softplc.scan.plain_data import from_json, to_json
from softplc.sim.model_state import capture_models, restore_models
from softplc.sim.plant import Plant

BLOCK = (
    "plant.stock.block={at: [5, -3], size_mm: [20, 15], top_mm: -4, angle_deg: 2.5,"
    " holes: [{at: [15, 10], diameter_mm: 6}]}"
)
ROUND, BAR = "{diameter_mm: 2}", "{size_mm: [2, 3]}"


def clamped(electrode):
    machine = load_machine("sinker_cnc", [BLOCK, f"plant.stock.electrode={electrode}"])
    return Plant(machine, {"datum": {"x": 9, "z": 3}, "electrode": {"size_mm": [9, 9]}})


def gap_at(stock, point, z, turned_deg=0.0):
    """`point` is in the block's coordinates."""
    at = complex(5, -3) + point * cmath.rect(1, math.radians(2.5))
    stock.x, stock.y, stock.z, stock.turned_deg = at.real, at.imag, z, turned_deg
    stock.scan(0.02)
    return stock.gap_mm


def sink(stock, point, turned_deg=0.0, off=0j):
    stock.reach_mm, stock.on_time_us, stock.current_a = 0.03, 100.0, 5.0
    gap_at(stock, point, -3.0, turned_deg)
    stock.removal_mm3, stock.positive = 1.0, False
    for step in range(40):
        gap_at(stock, point, -3.98 - step * 0.005, turned_deg)
    for step in range(200 * bool(off)):
        gap_at(stock, point + off + cmath.rect(step / 4000, step / 4), -4.175, turned_deg)
    for step in range(100 * bool(off)):
        gap_at(stock, point + off + cmath.rect(0.05, step * math.tau / 100), -4.175, turned_deg)
    stock.removal_mm3 = 0.0


@pytest.mark.parametrize("electrode", [ROUND, BAR])
def test_the_electrode_touches_where_the_shapes_overlap(electrode):
    stock, draw = clamped(electrode).models["stock"], random.Random(1).uniform
    metal = shapely.box(0, 0, 20, 15).difference(shapely.Point(15, 10).buffer(3, quad_segs=512))
    for _ in range(300):
        x, y, turn = draw(-3, 23), draw(-3, 18), draw(-90, 90)
        tool = affinity.rotate(shapely.box(x - 1, y - 1.5, x + 1, y + 1.5), turn - 2.5)
        if electrode == ROUND:
            tool = shapely.Point(x, y).buffer(1, quad_segs=256)
        gap, apart = gap_at(stock, complex(x, y), -5.0, turn), metal.distance(tool)
        assert (gap > 0) == (apart > 0)
        # From corner to corner a bar's gap is understated, but never by more than this.
        assert apart / (1 if electrode == ROUND else 1.5) - 1e-4 <= max(gap, 0) <= apart + 1e-4


def test_its_face_is_at_its_own_height_and_a_hard_push_is_a_collision():
    plant = clamped(ROUND)
    assert plant.tags["stock.gap_mm"].read() == pytest.approx(4.7)
    stock = plant.models["stock"]
    assert gap_at(stock, 5 + 5j, -4.01) == pytest.approx(-0.01)
    assert (stock.collisions, plant.holds_work) == (0, True)
    gap_at(stock, 5 + 5j, -4.05)
    assert (plant.measure()["collisions"], plant.measure()["crashed"]) == (1, True)


@pytest.mark.parametrize("electrode", [ROUND, BAR])
@pytest.mark.parametrize("off", [0j, 0.0033 - 0.0049j, 0.001j])
def test_a_cavity_is_measured_against_the_block_s_edges(electrode, off):
    stock = clamped(electrode).models["stock"]
    sink(stock, 4 + 6j, 12.5, off)
    (found,) = stock.summary()["on_block"]
    assert complex(found["x_mm"], found["y_mm"]) == pytest.approx(4 + 6j + off, abs=0.0007)
    assert found["angle_deg"] == 10
    assert found["depth_mm"] + stock.tool.end_wear_mm == pytest.approx(0.205, abs=0.0007)


def test_a_job_s_electrode_is_mounted_over_a_block_that_was_only_touched():
    plant = Plant(load_machine("sinker_cnc", [BLOCK]), {})
    stock = plant.models["stock"]
    assert gap_at(stock, -2.49 + 5j, -5.0) == pytest.approx(-0.01)
    plant.offer({"electrode": {"material": "graphite", "diameter_mm": 2.0}})
    assert gap_at(stock, -2.6 + 5j, -5.0) == pytest.approx(0.1)
    gap_at(stock, -2.6 + 5j, -3.0)
    assert (gap_at(stock, -2.6 + 5j, -5.0), stock.graphite) == (pytest.approx(1.6), True)


def test_a_bar_cannot_turn_in_its_cavity():
    stock = clamped(BAR).models["stock"]
    sink(stock, 4 + 6j)
    assert gap_at(stock, 4 + 6j, -4.1) > 0 > gap_at(stock, 4 + 6j, -4.1, 3.0)


def test_a_cavity_near_the_edge_does_not_hide_the_side():
    stock = clamped(ROUND).models["stock"]
    sink(stock, 0.5 + 6j)
    gap_at(stock, -1.2 + 6j, -3.0)
    assert gap_at(stock, -1.2 + 6j, -5.0) == pytest.approx(0.2)


def test_the_cavities_stay_over_another_program_and_a_restart_until_the_key_is_pressed():
    plant, again = clamped(BAR), clamped(BAR)
    for point in (4 + 6j, 10 + 3j):
        sink(plant.models["stock"], point)
    plant.offer({})
    restore_models(again.models, from_json(to_json(capture_models(plant.models))))
    assert again.measure() == plant.measure()
    assert len(again.measure()["cavities"]) == 2
    assert gap_at(again.models["stock"], 10 + 3j, -4.1) > 0
    again.restock()
    assert again.measure()["on_block"] == []


@pytest.mark.parametrize("name", ["sinker", "sinker_cnc"])
def test_it_homes_with_no_program(name):
    sim = Simulation(load_machine(name))
    sim.home()
    assert (sim.truth("stock.gap_mm") > 0.5, sim.plant.holds_work) == (True, False)
