"""Typed lines, run on the simulated machine through tags alone."""

import cmath
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nc_support import machine

from softplc_plugins.motion import Axis
from softplc_plugins.nc.iso.dialects import ISO
from softplc_plugins.nc.iso.modal import Modal, Motion
from softplc_plugins.nc.iso.values import Refusal
from softplc_plugins.nc.mdi.line import Line

PROGRAM = "G92 X0 Y0\nG01 X0.3\nM02"


@pytest.fixture
def homed(job):
    def make(*overrides, text=PROGRAM, **options):
        sim = job(text, *overrides, **options)
        sim.home()
        return sim

    return make


def where(sim, letters="xy"):
    return [sim.plant.tags[f"axis.{letter}.position"].read() for letter in letters]


def send(sim, text):
    """Runs a line to its end. Gives the reason if it was refused."""
    seen = len(sim.notices)
    sim["mdi.text"], sim["mdi.run"] = text, True
    sim.wait(0.02)
    sim.until(lambda: not sim["planner.moving"], 60)
    sim.wait(0.1)
    return " ".join(notice.text for notice in sim.notices[seen:] if notice.kind == "refused")


def near(*expected):
    return pytest.approx(expected, abs=0.002)


def test_it_moves_in_the_work_system_and_leaves_the_program_loaded(homed):
    sim = homed()
    x, y = where(sim)
    assert not send(sim, "G92 X1. Y2.")
    assert sim["work.defined"]
    assert not send(sim, "n1 g90 g0 x2. (over)")
    assert where(sim) == near(x + 1, y)
    assert not send(sim, "G91 Y-500; G20 X-.1")
    assert where(sim) == near(x + 1 - 2.54, y - 0.5)
    assert (sim["mdi.modes"], "micrometres" in sim["mdi.message"]) == ("G91 G20", True)
    assert not send(sim, "X.1")
    assert where(sim) == near(x + 1, y - 0.5)
    assert not send(sim, f"G90 G21 G53 X{x:.4f} Y{y:.4f}")
    assert where(sim) == near(x, y)
    assert sim.run_job()["state"] == "complete"
    assert where(sim) == near(x + 0.3, y)


def test_each_system_has_its_zero_and_its_turn(homed):
    sim = homed()
    x, y = where(sim)
    assert not send(sim, "G92 X-1. Y0")
    assert not send(sim, "G55 G92")
    sim["work.rotation_deg"] = 30.0
    sim.wait(0.02)
    assert not send(sim, "X2.")
    turned = cmath.rect(2, math.radians(30))
    assert where(sim) == near(x + turned.real, y + turned.imag)
    assert not send(sim, "G54 X0 Y0")
    assert (sim["work.system"], where(sim)) == (54, near(x + 1, y))


def test_g01_goes_at_its_feed_and_never_cuts(homed):
    sim = homed()
    (x, _), began = where(sim), sim.time_s
    assert not send(sim, "G91 G01 X1. F30")
    assert sim.time_s - began == pytest.approx(2, abs=0.4)
    assert where(sim, "x") == near(x + 1)
    assert "never cuts" in sim["mdi.message"]
    assert not sim.plant.tags["generator.removal_mm3"].read()


def test_numbers_are_the_dialects(homed):
    sim = homed("programs.dialect=rs274")
    x, _ = where(sim)
    assert not send(sim, "G91 X1 U0.5 ; X2")
    assert where(sim, "xu") == near(x + 1, 0.5)


def test_a_refused_text_changes_nothing(homed):
    sim = homed()
    before = where(sim)
    for text, said in {
        "": "write from 1 to 8",
        "G91 X1.;" * 9: "write from 1 to 8",
        "X1." + " " * 130: "128 characters",
        "G55 G91 X1.; G02 X1. I1.": "G02 cannot be typed",
        "G91 X1. M00": "M00 cannot be typed",
        "T84": "T84 cannot be typed",
        "go home": "G has no number",
        "G00 X": "no number",
        "X1. 5": "a space parts",
        "G90 G91 X1.": "cannot share",
        "G91 X1. F5": "nothing in this block uses F5",
        "G91 G01 X1. F0": "more than 0",
        "G91 Z1.": "no Z axis",
        "G91 G53 X1.": "add G90",
        "G53": "its own block",
        "G92 U1.": "no work zero",
        "G91 X1.; G92 X0": "alone",
        "G55 G91 X1.; X9000.": "travel",
    }.items():
        assert said in send(sim, text), text
        assert where(sim) == near(*before)
        assert (sim["mdi.modes"], sim["work.system"], sim["work.defined"]) == ("G90 G21", 54, False)


def test_it_is_refused_unhomed_and_while_a_job_runs(job):
    sim = job(PROGRAM)
    sim.wait(0.2)
    assert "home" in send(sim, "G53 X1.").lower()
    sim.home()
    sim.press("start")
    sim.wait(0.1)
    assert send(sim, "G53 X1.")
    assert "during a job" in send(sim, "G55")
    assert sim["plc.running"]


def test_a_job_comes_back_from_a_move_in_a_pause(homed):
    sim = homed(text="G92 X0 Y0 Z0.5\nG01 Z-0.02\nG00 Z0.5\nM02", machine="sinker_cnc")
    before = where(sim, "xyz")
    sim.press("start")
    sim.until(lambda: sim["path.z"] < 0.3)
    sim.press("pause")
    sim.wait(0.3)
    assert not send(sim, "G91 Z2.; X1.")
    assert where(sim, "x") == near(before[0] + 1)
    sim.press("start")
    sim.until("plc.complete")
    sim.wait(0.1)
    assert where(sim, "xyz") == near(*before)


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"XYUFGMTNH0159.-+/;() \n=é", "G92", "G53", "G91", "G01"])))
def test_any_text_is_read_or_refused(pieces):
    axes = {axis.letter: axis for axis in machine().blocks(Axis)}
    line = Line(Modal(False, True, Motion.RAPID), 54, {}, axes, dict.fromkeys("xyzuvc", 0.0))
    try:
        line.read("".join(pieces), ISO)
    except Refusal:
        return
    assert all(math.isfinite(value) for point in line.waypoints for value in point.values())
