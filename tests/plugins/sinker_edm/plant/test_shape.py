import math

import pytest

from softplc_plugins.sinker_edm.plant.cavity import Cavity
from softplc_plugins.sinker_edm.plant.electrode import Electrode

REACH_MM = 0.05


def sunk(depth_mm, **size):
    """A cavity that has sparked out, and the volume that came out of it."""
    cavity, volume_mm3 = Cavity(Electrode({"material": "copper", **size}), 0, 0, 0), 0
    for _ in range(3):
        volume_mm3 += cavity.erode(0, 0, REACH_MM - depth_mm, REACH_MM, 100)[1]
    return cavity, volume_mm3


def test_what_is_taken_is_the_volume_of_the_hole():
    cavity, volume_mm3 = sunk(2, diameter_mm=4)
    assert volume_mm3 == pytest.approx(math.pi * 2.05**2 * 2, rel=0.002)
    assert cavity.widths_mm() == pytest.approx([4.1] * 12, abs=0.004)


def test_a_wall_is_eroded_only_on_the_side_that_is_approached():
    cavity, _ = sunk(1, size_mm=[4, 2])
    nearest, _ = cavity.erode(0.03, 0, -0.5, REACH_MM, 0)
    assert nearest == pytest.approx((0.02, 1, 0, 0), abs=0.002)
    _, volume_mm3 = cavity.erode(0.03, 0, -0.95, REACH_MM, 100)
    assert volume_mm3 == pytest.approx(0.03 * 2 * 1, rel=0.1)
    assert cavity.walls_mm()[::6] == pytest.approx([0.08, 0.05, 0.05, 0.05], abs=0.002)


def test_a_finishing_pass_is_smooth_only_once_it_is_under_the_old_craters():
    cavity, _ = sunk(1, diameter_mm=4)
    cavity.mark(0.02)
    for floor_mm, craters_mm in ((1.005, 0.015), (1.03, 0.004)):
        cavity.erode(0, 0, 0.01 - floor_mm, 0.01, 100)
        cavity.mark(0.004)
        assert cavity.craters_mm() == pytest.approx((craters_mm, 0.02))


def test_feeding_blind_crashes_the_ram(sinking):
    sim = sinking("C101\nG01 Z-0.2\nM02", "blocks.servo.fixed_feed_mm_s=1", attended=False)
    assert sim.run_job(8)["part"]["crashed"]
