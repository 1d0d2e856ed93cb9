import math

import numpy as np
import pytest

from softplc import InputError, load_machine
from softplc_plugins.motion import Kind, Toolpath
from support import ROOT

QUICK_TABLE = (
    "blocks.axis.c.max_speed=60",
    "blocks.axis.c.acceleration=200",
    "blocks.path.rapid_mm_s=60",
)


def ring(**keys):
    usual = {"diameter_mm": 600, "wall_mm": 0.4, "height_mm": 2, "divisions": 3, "angle_deg": 5}
    return "cycle: ring\n" + "".join(f"{key}: {value}\n" for key, value in (usual | keys).items())


def assert_cut_as_asked(result, segments_deg, angle_deg):
    assert (result["state"], result["alarms"]) == ("complete", [])
    measured = result["part"]["ring"]
    slit_on_arc_mm = np.mean(measured["slits_mm"]) / math.cos(math.radians(angle_deg))
    arcs_mm = [math.radians(segment) * 300 - slit_on_arc_mm for segment in segments_deg]
    assert measured["segments_mm"] == pytest.approx(arcs_mm, abs=0.01)
    assert measured["angles_deg"] == pytest.approx([angle_deg] * len(arcs_mm), abs=3 / 60)
    assert measured["slits_mm"] == pytest.approx([0.22] * len(arcs_mm), abs=0.01)


def test_unequal_segments_at_12_degrees(job):
    text = ring(divisions=[50, 70, 240], angle_deg=12, clearance_mm=0.2, standoff_mm=1)
    sim = job(text, *QUICK_TABLE, machine="wire_5axis", thickness=3)
    assert_cut_as_asked(sim.run_job(200), [50, 70, 240], 12)


def test_centring_makes_the_segments_of_a_ring_that_lies_off_centre_alike(job):
    off = "plant.stock.workpiece={shape: ring, centre: [0.3, -0.4], diameter_mm: 600, wall_mm: 0.4}"
    text = ring(centre="true", clearance_mm=0.2, standoff_mm=1)
    result = job(text, off, *QUICK_TABLE, machine="wire_5axis", thickness=3).run_job(200)
    assert result["found"] == pytest.approx({"ring_x": 0.3, "ring_y": -0.4}, abs=0.002)
    assert_cut_as_asked(result, [120] * 3, 5)


def test_the_example_has_eight_slits_of_5_degrees():
    path = Toolpath.of(load_machine("wire_5axis").load_program(ROOT / "examples" / "ring.yaml"))
    ends = path.poses[1:][path.kinds == Kind.CUT]
    assert ends[:, 5] == pytest.approx(-45 * np.arange(8))
    assert np.degrees(np.arctan2(ends[:, 4] - ends[:, 1], 10)) == pytest.approx([5] * 8)
    assert (ends[::2, 0] < 298).all()
    assert (ends[1::2, 0] > 300).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"divisions": [90, 180, 270]}, ":5: these segments add up to 540"),
        ({"divisions": [400, -40]}, ":5: a segment would be under 1 mm"),
        ({"divisions": 7.5}, ":5: .*give a whole number"),
        ({"divisions": 0}, ":5: give from 1 to 360"),
        ({"wall_mm": 300}, ":3: this wall leaves no room"),
        ({"angle_deg": 40}, ":6: the wire would lean 40"),
        ({"clearance_mm": 3}, ":7: the wire must stand clear"),
        ({"condition": "C999"}, ":7: there is no condition C999"),
    ],
)
def test_a_ring_that_cannot_be_cut_names_its_line(job, keys, message):
    with pytest.raises(InputError, match=message):
        job(ring(**keys), machine="wire_5axis")


def test_a_machine_without_a_table_refuses_a_ring(job):
    with pytest.raises(InputError, match=":5: this machine has no C axis"):
        job(ring(), machine="wire_slow")


def test_a_ring_survives_every_drive_losing_its_count_in_the_second_slit(job):
    forgetful = [f"plant.axis.{axis}.incremental=true" for axis in "xyzuvc"]
    text = ring(divisions=[10, 350], clearance_mm=0.2, standoff_mm=1)
    sim = job(text, *forgetful, machine="wire_5axis", thickness=3)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.c"] == -10 and sim["path.x"] > 299.8)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", False)
    result = sim.run_job(200)
    assert any("lost its position: C" in alarm for alarm in result["alarms"])
    assert result["part"]["wire_breaks"] == 0
    assert_cut_as_asked(result | {"alarms": []}, [10, 350], 5)
