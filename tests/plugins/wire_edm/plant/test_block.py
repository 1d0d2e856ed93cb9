"""A block that is clamped in machine coordinates, and the pieces that are cut from it."""

import cmath
import itertools
import math
import random

import numpy as np
import pytest

from softplc import InputError, Simulation, load_machine
from softplc.scan.plain_data import from_json, to_json
from softplc.sim.model_state import capture_models, restore_models
from softplc.sim.plant import Plant

RADIUS, REACH, DT = 0.09, 0.02, 0.002
CORNER, ANGLE = complex(3, -2), 2.5
BLOCK = {
    "at": [CORNER.real, CORNER.imag],
    "size_mm": [6, 5],
    "thickness_mm": 2,
    "angle_deg": ANGLE,
    "holes": [{"at": [3, 2.5], "diameter_mm": 0.6}],
}
HOLE = complex(3, 2.5)
SQUARE = [HOLE + z for z in (0, 0.8, 0.8 + 0.6j, -0.8 + 0.6j, -0.8 - 0.6j, 0.8 - 0.6j, 0.8)]


def on_table(point):
    return CORNER + point * cmath.rect(1, math.radians(ANGLE))


def settings(**stock):
    return [f"plant.stock.{key}={value}" for key, value in ({"block": BLOCK} | stock).items()]


def standing_at(point):
    at = on_table(point)
    starts = {"x": at.real, "y": at.imag, "u": 0, "v": 0}
    return [f"plant.axis.{axis}.start={mm}" for axis, mm in starts.items()]


def plant_at(point, *more, seed=0, setup=None, **stock):
    machine = load_machine("wire_fast", [*settings(**stock), *standing_at(point), *more])
    plant = Plant(machine, setup or {}, seed)
    plant.step()
    return plant


def gap_at(stock, point):
    at = on_table(point)
    stock.x, stock.y = at.real, at.imag
    stock.scan(DT)
    return stock.gap_mm


def cut(stock, points):
    """Sparks that clear all within their reach. Gives the gap at each step."""
    stock.discharging, stock.reach_mm, stock.removal_mm3 = True, REACH, 1.0
    gaps = [
        gap_at(stock, point)
        for start, end in itertools.pairwise(points)
        for point in np.linspace(start, end, 2 + int(abs(end - start) / 0.004)).tolist()
    ]
    stock.discharging, stock.removal_mm3 = False, 0.0
    return gaps


@pytest.mark.parametrize("setup", [{}, {"datum": {"x": 40, "y": 7}, "thickness_mm": 30}])
def test_it_is_where_it_was_clamped_whatever_the_program(setup):
    plant = plant_at(-0.1 + 2j, setup=setup)
    for _ in range(2):
        assert plant.tags["stock.gap_mm"].read() == pytest.approx(0.1 - RADIUS, abs=0.0002)
        assert plant.tags["guides.thickness_mm"].read() == 2
        plant.offer({"datum": {"x": -5, "y": 1}})
        plant.step()
        plant.step()


def test_a_touch_is_no_collision_but_each_hard_push_is():
    stock = plant_at(-0.2 + 2j).models["stock"]
    assert not stock.holds_work()
    counts = []
    for depth in (0.005, -0.1, 0.04, 0.05, -0.1, 0.04):
        gap_at(stock, depth - RADIUS + 2j)
        counts.append(stock.collisions)
    assert (counts, stock.holds_work()) == ([0, 0, 1, 1, 1, 2], True)


@pytest.mark.parametrize("name", ["wire_fast", "wire_slow"])
@pytest.mark.parametrize(("point", "fits"), [(HOLE, True), (HOLE + 0.28, False), (1 + 1j, False)])
def test_a_wire_is_threaded_only_where_there_is_room(name, point, fits):
    more = [*standing_at(point), "plant.wire.threaded=false", "plant.wire.threader_misses=0"]
    plant = Plant(load_machine(name, [*settings(), *more]), {})
    wire = plant.models["wire"]
    wire.blocked, wire.tip_good = plant.tags["stock.blocked"].read(), True
    wire.threader_on, wire.thread_lamp = name == "wire_slow", name == "wire_fast"
    wire.torn = False
    for _ in range(1500):
        wire.scan(DT)
    assert (wire.wire_ok, wire.breaks) == (fits, 0)
    assert plant.measure()["removed_mm3"] == 0


def test_a_wire_that_would_stand_in_metal_at_power_up_is_not_there():
    plant = plant_at(1 + 1j)
    assert not plant.tags["wire.wire_ok"].read()
    assert (plant.measure()["collisions"], plant.measure()["wire_breaks"]) == (0, 0)


def test_homing_leaves_a_block_in_one_layer():
    beside = {"block": BLOCK | {"at": [1, -2]}}
    sim = Simulation(load_machine("wire_fast", settings(**beside)))
    sim.home()
    assert (len(sim.plant.models["stock"].layers), sim.truth("wire.wire_ok")) == (1, True)


def test_a_dry_run_starts_without_a_wire():
    assert not Simulation(load_machine("wire_fast"), dry_run=True).truth("wire.wire_ok")


@pytest.mark.parametrize("seed", range(3))
def test_a_rectangle_and_its_hole_are_measured_to_a_fraction_of_a_micron(seed):
    draw = random.Random(seed).uniform
    centre, angle = HOLE + complex(draw(-0.1, 0.1), draw(-0.1, 0.1)), draw(-30, 30)
    path = [centre + (point - HOLE) * cmath.rect(1, math.radians(angle)) for point in SQUARE]
    stock = plant_at(centre, held_by="magnet").models["stock"]
    cut(stock, path)
    (piece,) = stock.summary()["pieces"]
    assert (piece["fate"], piece["shape"]) == ("held by the magnet", "rectangle")
    kerf = 2 * (RADIUS + REACH)
    for found, grown in ((piece, -kerf), (piece["hole"], kerf)):
        assert complex(found["x_mm"], found["y_mm"]) == pytest.approx(centre, abs=0.0003)
        assert found["size_mm"] == pytest.approx([1.6 + grown, 1.2 + grown], abs=0.0005)
        assert found["angle_deg"] == pytest.approx(angle, abs=0.02)


def test_a_disc_is_measured_as_a_circle():
    stock = plant_at(HOLE, held_by="glue").models["stock"]
    cut(stock, [HOLE, *(HOLE + 0.1 + cmath.rect(0.8, step / 100) for step in range(630))])
    (piece,) = stock.summary()["pieces"]
    assert (piece["shape"], piece["x_mm"]) == ("circle", pytest.approx(3.1, abs=0.0003))
    assert (piece["size_mm"][0], piece["hole"]["size_mm"][0]) == pytest.approx(
        (1.38, 1.82), abs=0.0005
    )


def test_a_corner_that_is_cut_off_is_a_piece_with_two_of_the_block_s_edges():
    stock = plant_at(-0.3 + 1j).models["stock"]
    cut(stock, [-0.3 + 1j, 1.5 + 1j, 1.5 - 0.3j])
    (piece,) = stock.summary()["pieces"]
    assert piece["size_mm"] == pytest.approx([1.39, 0.89], abs=0.0005)
    assert (len(stock.trail.dropped), "hole" in piece) == (1, False)


def test_a_tab_holds_a_slug_and_its_walls_are_still_known():
    stock = plant_at(HOLE).models["stock"]
    cut(stock, [*SQUARE[:-1], HOLE + 0.8 - 0.25j])
    assert stock.summary()["pieces"] == []
    x, y = stock.walls().T
    assert y[(abs(x - 3) < 0.5) & (y > 3.1)] == pytest.approx(3.21, abs=0.0003)


def test_a_slug_that_nothing_holds_drops_and_may_short_or_pinch_the_wire():
    fates = {}
    for seed in range(8):
        stock = plant_at(HOLE, seed=seed).models["stock"]
        gaps = cut(stock, SQUARE)
        fates[stock.trail.dropped[0].fate] = min(gaps), stock
    assert fates["dropped"][0] > 0
    assert fates["pinched"][0] < -0.1
    _, stock = fates["shorted"]
    # Where the slug was there is now air, once the operator has picked it out.
    gaps = [gap_at(stock, HOLE - 0.5) for _ in range(1100)]
    assert (gaps[0], gaps[-1] > REACH, stock.collisions) == (0, True, 0)


def test_the_kerf_stays_over_another_program_and_a_restart_until_the_key_is_pressed():
    plant = plant_at(HOLE)
    cut(plant.models["stock"], SQUARE)
    found = plant.measure()
    plant.offer({"thickness_mm": 5})
    again = plant_at(HOLE)
    restore_models(again.models, from_json(to_json(capture_models(plant.models))))
    assert again.measure() == plant.measure() == found
    assert gap_at(again.models["stock"], HOLE - 0.5) > REACH
    again.restock()
    assert (again.measure()["pieces"], again.holds_work) == ([], False)


def test_without_a_set_up_the_operator_holds_the_slug(write):
    machine = load_machine("wire_fast")
    text = "G92 X0 Y0\nG01 X.6\nY.6\nX-.6\nY-.6\nX.6\nY0\nM02\n"
    result = Simulation(machine, machine.load_program(write("a.nc", text), thickness=1)).run_job()
    (piece,) = result["part"]["pieces"]
    assert (result["state"], piece["fate"]) == ("complete", "held by the operator")
    assert piece["hole"]["size_mm"][0] == pytest.approx(1.2 + result["part"]["kerf_mm"], abs=0.002)


@pytest.mark.parametrize(
    ("stock", "message"),
    [
        ({"block": BLOCK | {"holes": [{"at": [7, 1], "diameter_mm": 1}]}}, "off the block"),
        ({"block": BLOCK | {"size_mm": [0, 1]}}, "size_mm"),
        ({"workpiece": {"shape": "solid"}}, "not both"),
        ({"held_by": "hope"}, "magnet"),
    ],
)
def test_a_set_up_that_makes_no_sense_is_refused(stock, message):
    with pytest.raises(InputError, match=message):
        Plant(load_machine("wire_fast", settings(**stock)), {})
