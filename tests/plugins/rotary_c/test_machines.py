"""The same C axis on the two shipped machines that have one."""

import math

import numpy as np
import pytest

from softplc import InputError
from support import distance_to_polyline, record


def test_five_axes_cut_together_and_retreat_together(job):
    text = "G92 X20. Y0\nG01 X20.4 Y0.2 U0.05 V0.1 C-1.\nG01 X20.6 Y0.6 U0.1 V0 C-0.5\nM02"
    sim = job(text, machine="wire_5axis", thickness=2.0)
    sim.home()
    sim.press("start")
    rows = record(sim, "bottom_x", "bottom_y", "top_x", "top_y", "c")
    sim.until(lambda: sim["path.line"] == 3 and sim["path.y"] > 0.25)
    sim.plant.set_fault("short", True)
    sim.until(lambda: rows[-1][1] < 0.1)
    sim.plant.set_fault("short", False)
    assert sim.run_job(60)["alarms"] == []
    corners = [(20, 0, 20, 0, 0), (20.4, 0.2, 20.45, 0.3, -1), (20.6, 0.6, 20.7, 0.6, -0.5)]
    in_mm = (1, 1, 1, 1, math.radians(20))
    assert distance_to_polyline(np.multiply(rows, in_mm), np.multiply(corners, in_mm)).max() < 0.005
    assert rows[-1] == pytest.approx(corners[-1], abs=0.001)


def test_a_wire_machine_indexes_only_with_the_wire_off_or_out_of_the_cut(job):
    with pytest.raises(InputError, match=r"job\.nc:3: C would index"):
        job("G92 X20. Y0\nG01 X21.\nG00 C45.\nM02", machine="wire_5axis")
    sim = job("G92 X20. Y0\nG01 X20.4\nG00 X20.\nG00 C5.\nG01 X20.4\nM02", machine="wire_5axis")
    assert sim.run_job(60)["alarms"] == []
    assert sim.truth("axis.c.work") == pytest.approx(5, abs=0.0003)


def test_a_sinker_turns_its_electrode_between_burns_the_shortest_way(job):
    text = "G00 C350.\nG01 Z-0.01 M04\nG00 C10.\nM02"
    sim = job(text, "blocks.axis.c.direction=shortest", machine="sinker_cnc")
    rows = record(sim, "c", "generator_on")
    assert sim.run_job(120)["state"] == "complete"
    assert {round(c, 3) for c, burning in rows if burning} == {-10}
    assert rows[-1][0] == pytest.approx(10, abs=0.0003)
