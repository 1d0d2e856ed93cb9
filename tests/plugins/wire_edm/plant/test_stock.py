import math

import numpy as np
import pytest

from softplc import InputError, load_machine
from softplc.sim.plant import Plant
from softplc_plugins.wire_edm.plant.front import Front
from softplc_plugins.wire_edm.plant.gauges import measure_ring
from softplc_plugins.wire_edm.plant.sheet import Sheet
from softplc_plugins.wire_edm.plant.workpiece import Workpiece


def clamped(setup):
    stock = Plant(load_machine("wire_fast"), {"thickness_mm": 10, **setup}).models["stock"]
    stock.x = stock.y = stock.slope_x = stock.slope_y = 0.0
    stock.running = True
    stock.scan(0.002)
    return stock


def gap_at(stock, **inputs):
    for name, value in inputs.items():
        setattr(stock, name, value)
    stock.scan(0.002)
    return stock.gap_mm


@pytest.mark.parametrize(
    "piece",
    [
        {"shape": "block", "x": [3, 9], "y": [-2, 2]},
        {"shape": "slot", "x": [-1, 3]},
        {"shape": "hole", "centre": [1, 0], "diameter_mm": 4},
        {"shape": "ring", "diameter_mm": 8, "wall_mm": 1},
    ],
)
def test_the_wire_touches_where_the_surface_is(piece):
    assert gap_at(clamped({"stock": piece}), x=2.9) == pytest.approx(0.01, abs=0.0002)


def test_a_leaning_wire_touches_with_the_face_that_is_nearer():
    stock = clamped({"stock": {"shape": "block", "x": [3, 9]}})
    assert gap_at(stock, x=2.8, slope_x=0.01) == pytest.approx(0.01, abs=0.0002)
    assert gap_at(stock, x=2.8, slope_x=-0.01) == pytest.approx(0.11, abs=0.0002)


def test_the_stock_turns_with_the_table():
    stock = clamped({"stock": {"shape": "block", "x": [3, 9]}, "table_centre": [1, 0]})
    assert gap_at(stock, x=1.0, y=1.9, table_deg=90.0) == pytest.approx(0.01, abs=0.0002)


def test_a_leaning_kerf_is_wider_on_the_face():
    sheet = Sheet(0.01, 0.07, Workpiece().distance)
    sheet.erode(0, 0, 0.1, 1.0, (0.0, math.sin(math.radians(30))))
    walls = sheet.wall(0, 0, 1, 0), sheet.wall(0, 0, 0, 1)
    assert walls == pytest.approx((0.1, 0.1 / math.cos(math.radians(30))), abs=0.0002)


def test_the_ring_gauge_reads_slits_of_known_size():
    ring = Workpiece(shape="ring", diameter_mm=101, wall_mm=1)
    lean, layers = math.radians(12), []
    for height_mm in (0, 2, 4):
        sheet = Sheet(0.01, 0.07, ring.distance)
        for turn in np.exp(1j * np.radians([180, 270, 30])):
            tangent = 1j * turn * math.sin(lean)
            for radius_mm in np.arange(49.8, 50.2, 0.005):
                at = complex(radius_mm, height_mm * math.tan(lean)) * turn
                sheet.erode(at.real, at.imag, 0.11, 1.0, (tangent.real, tangent.imag))
        layers.append(Front(sheet, 0.09, height_mm, 1))
    found = measure_ring(ring, layers, (-50, 0))
    slit_mm = 0.22 / math.cos(lean) * 50.5 / 50
    arcs_mm = [math.radians(degrees) * 50.5 - slit_mm for degrees in (90, 120, 150)]
    assert found["segments_mm"] == pytest.approx(arcs_mm, abs=0.001)
    assert found["spread_mm"] == pytest.approx(arcs_mm[2] - arcs_mm[0], abs=0.001)
    assert found["angles_deg"] == pytest.approx([12] * 3, abs=0.005)
    assert found["slits_mm"] == pytest.approx([0.22] * 3, abs=0.001)


@pytest.mark.parametrize("piece", ["{shape: ring, diameter_mm: 5}", "{shape: block, x: [2, 1]}"])
def test_a_shape_that_makes_no_sense_is_refused(piece):
    with pytest.raises(InputError, match=r"wall_mm|low, high"):
        Plant(load_machine("wire_fast", [f"plant.stock.workpiece={piece}"]), {})
