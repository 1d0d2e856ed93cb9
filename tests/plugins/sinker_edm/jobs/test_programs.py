import json

import pytest

from softplc import InputError, load_machine
from softplc_plugins.motion import Kind, Toolpath
from support import record, sample

MACHINES = pytest.mark.parametrize("machine", ["sinker", "sinker_cnc"])


@MACHINES
def test_the_deep_hole_checks_and_runs_dry_to_its_depth_and_back(cli, job, machine):
    program = sample("programs/deep_hole.nc")
    assert cli("check", machine, program).exit_code == 0
    sim = job(program.read_bytes(), machine=machine, dry_run=True)
    rows = record(sim, "z", "generator_on")
    assert sim.run_job(200)["state"] == "complete"
    # C790 has a gap of 0.071 mm. Nothing wears, so nothing is added for wear.
    assert min(z for z, _ in rows) == pytest.approx(-235.42 + 0.071, abs=0.02)
    assert rows[-1][0] == pytest.approx(0.5, abs=0.002)
    assert not any(on for _, on in rows)


def test_a_dry_run_of_cavities_adds_no_wear(job, cavity_text):
    holes = {"rows": 2, "columns": 1, "pitch_mm": [0, 5], "added_depth_per_row_mm": 0.5}
    sim = job(cavity_text(depth_mm=3, holes=holes), machine="sinker_cnc", dry_run=True)
    rows = record(sim, "z")
    assert sim.run_job(100)["state"] == "complete"
    assert -3 < min(z for (z,) in rows) < -2.92


@MACHINES
def test_its_shallow_version_burns_to_depth(cli, write, machine):
    program = sample("programs/deep_hole.nc").read_bytes().replace(b"235.42", b"0.2")
    result = json.loads(cli("simulate", machine, write("hole.nc", program), "--json").stdout)
    assert (result["state"], result["alarms"]) == ("complete", [])
    assert result["part"]["depth_mm"] == pytest.approx(0.2, abs=0.005)
    assert 0 < result["part"]["electrode_wear_mm"] < 0.005
    assert 10 < result["timers_s"]["T002"] < result["machine_time_s"]


@pytest.mark.parametrize("start", ["G92 Z0.", "G80 Z-\nG92 Z0.\nM05 G00 Z0.3"])
def test_the_depth_counts_from_a_face_that_was_touched(sinking, start):
    result = sinking(f"{start}\nG01 Z-0.1 M04\nM02").run_job(100)
    assert result["part"]["depth_mm"] == pytest.approx(0.1, abs=0.005)


def test_wear_is_made_up_from_hole_to_hole_and_not_twice_in_one(write):
    text = "C790\nG01 Z-1. M04\nG01 Z-2. M04\nG00 X20.\nG01 Z-2. M04\nM02"
    path = Toolpath.of(load_machine("sinker_cnc").compile(write("job.nc", text)))
    ends = path.poses[1:, 2][path.kinds == Kind.CUT]
    assert ends == pytest.approx([-1 + 0.071 - 0.0145, -2 + 0.071 - 0.029, -2 + 0.071 - 0.058])


@pytest.mark.parametrize(
    ("machine", "block", "says"),
    [
        ("sinker", "G144 R0.1 G01 Z-1.", "no hemisphere orbit"),
        ("sinker", "G141 R3. G01 Z-1.", "over this machine's 2 mm"),
        ("sinker", "G141 R-0.1", "negative"),
        ("sinker", "G141 R0.1 Q2", "Q0"),
        ("sinker", "M04", "block of the G01"),
        ("sinker", "G01 X1.", "no X axis"),
        ("sinker_cnc", "G141 R0.1 G01 X1.", "straight down"),
        ("sinker_cnc", "G02 X2. I1. J0.", "straight lines"),
        ("sinker_cnc", "G01 X0.05", "shorter than the spark gap"),
    ],
)
def test_what_cannot_be_burnt_is_refused_at_its_line(write, machine, block, says):
    with pytest.raises(InputError, match=f"job.nc:3: .*{says}"):
        load_machine(machine).load_program(write("job.nc", f"C790\nG01 Z-0.5\n{block}\nM02"))
