import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc import InputError, Origin, Section, load_machine
from softplc_plugins.discharge import conditions_of
from softplc_plugins.motion import Kind, Toolpath
from softplc_plugins.sinker_edm.jobs.planner import plan
from softplc_plugins.sinker_edm.jobs.schema import CavityJob
from support import ROOT


@pytest.fixture(scope="module")
def machine():
    return load_machine("sinker_cnc")


def test_check_prints_the_plan(cli):
    lines = cli("check", "sinker", ROOT / "examples" / "cavity.yaml").stdout.splitlines()
    stages = [line.split()[:3] for line in lines if " C1" in line]
    assert stages == [
        ["1", "C108", "negative"],
        ["2", "C105", "positive"],
        ["3", "C103", "positive"],
    ]


@given(
    electrode=st.sampled_from(["copper", "graphite", "steel"]),
    area_mm2=st.floats(10, 1000),
    depth_mm=st.floats(0.02, 50),
    undersize_mm=st.floats(0.02, 1),
    ra_um=st.floats(1, 12),
)
def test_a_plan_grows_finer_and_ends_on_size(machine, **keys):
    job = CavityJob(**keys)
    stages = plan(job, conditions_of(machine), Section(Origin("job")))
    last = stages[-1]
    assert last.row.ra_um <= job.ra_um
    assert last.ram_mm + last.row.condition.gap_mm - last.end_wear_mm == pytest.approx(job.depth_mm)
    assert last.radius_mm + last.row.condition.gap_mm - last.side_wear_mm == pytest.approx(
        job.undersize_mm
    )
    assert all(s.radius_mm >= 0 and s.row.condition.electrode == job.electrode for s in stages)
    for coarse, finer in itertools.pairwise(stages):
        assert finer.row.ra_um < coarse.row.ra_um
        assert finer.radius_mm > coarse.radius_mm
        assert coarse.floor_mm + 5 * coarse.row.ra_um / 1000 < job.depth_mm


@pytest.mark.parametrize(
    ("keys", "at", "says"),
    [
        ({"ra_um": 0.2}, "ra_um", "finest condition .* Ra 0.81"),
        ({"undersize_mm": 0.005}, "undersize_mm", "oversize"),
        ({"undersize_mm": 1}, "undersize_mm", "no electrode"),
        ({"electrode": "coper"}, "electrode", "did you mean 'copper'"),
        ({"workpiece": "carbide"}, "workpiece", "no technology table"),
        ({"size_mm": [0.5, 0.5]}, "size_mm", "no condition is stable"),
        ({"size_mm": None, "diameter_mm": 4, "orbit": "square"}, "orbit", "out of round"),
        ({"diameter_mm": 4}, "cycle", "give one of"),
        ({"holes": {"rows": 2}}, "holes", "fall on one another"),
        ({"holes": {"columns": 2, "pitch_mm": [1, 0]}}, "holes", "run into one another"),
        ({"touch_off": {"x": "low"}}, "touch_off", "block_mm"),
        (
            {"touch_off": {"x": "low", "block_mm": [9, 9]}, "holes": {"first_mm": [-4, 0]}},
            "holes",
            "off the block",
        ),
    ],
)
def test_a_job_that_cannot_be_done_is_explained(machine, write, cavity_text, keys, at, says):
    text = cavity_text(**keys)
    line = [row.partition(":")[0] for row in text.splitlines()].index(at) + 1
    with pytest.raises(InputError, match=f"job.yaml:{line}: .*{says}"):
        machine.load_program(write("job.yaml", text))


def test_a_grid_adds_depth_by_row_and_turns_by_hole(machine, write, cavity_text):
    holes = {"columns": 2, "rows": 2, "pitch_mm": [10, -8], "index_deg": 45}
    plain, added = (
        Toolpath.of(machine.load_program(write("job.yaml", cavity_text(holes=holes | more))))
        for more in ({}, {"added_depth_per_row_mm": 0.02})
    )
    ends, deeper = (path.poses[1:][path.kinds == Kind.CUT][1::2] for path in (plain, added))
    assert ends[:, [0, 1, 5]].tolist() == [[0, 0, 0], [10, 0, 45], [0, -8, 90], [10, -8, 135]]
    assert ends[:, 2] - deeper[:, 2] == pytest.approx([0, 0, 0.02, 0.02])


def test_touch_off_finds_a_misplaced_block_and_holes_come_out_alike(job, cavity_text):
    touch_off = {
        "x": "centre",
        "y": "high",
        "block_mm": [12, 8],
        "simulated_error_mm": [0.3, -0.5, -0.4],
    }
    holes = {"columns": 2, "first_mm": [-3, -4], "pitch_mm": [6, 0], "index_deg": 30}
    text = cavity_text(touch_off=touch_off, holes=holes, ra_um=3)
    part = job(text, machine="sinker_cnc").run_job(300)["part"]
    assert not part["crashed"]
    keys = "x_mm", "y_mm", "turned_deg", "depth_mm", "width_mm"
    for found, (x, turn) in zip(part["cavities"], [(-3, 0), (3, 30)], strict=True):
        assert [found[key] for key in keys] == pytest.approx([x, -4, turn, 0.06, 2.5], abs=0.01)


def test_the_tables_follow_their_stated_model(machine):
    for row in conditions_of(machine).values():
        amps, on_us, period_us = row.current_a, row.on_time_us, row.on_time_us + row.off_time_us
        odds = (12 * period_us / 25) ** (1 / 1.2)
        gap_mm = 0.0073 * (amps * on_us) ** 0.36 * odds / (1 + odds)
        rate = 28e-9 * amps**1.2 * on_us**1.25 * 0.55 * 60e6 / period_us
        assert [row.gap_mm, row.ra_um, row.removal_mm3_min] == pytest.approx(
            [gap_mm, 0.5 * amps**0.4 * on_us**0.3, rate], rel=0.01
        )
