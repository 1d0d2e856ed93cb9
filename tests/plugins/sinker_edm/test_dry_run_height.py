import pytest
from job_support import finish, position, start

CAVITY = "version: 1\ncycle: cavity\ndiameter_mm: 3\ndepth_mm: 0.1\nundersize_mm: 0.1\nra_um: 6.3\n"


@pytest.mark.parametrize("machine", ["sinker", "sinker_cnc"])
def test_a_raised_dry_run_clears_uncut_work_and_leaves_the_job_in_place(
    simulation, tmp_path, machine
):
    (file := tmp_path / "cavity.yaml").write_text(CAVITY)
    sim = simulation(machine, program=file)
    sim.home()
    began, gaps_mm = position(sim, "z"), []
    sim.watchers.append(lambda: gaps_mm.append(sim.truth("stock.gap_mm")))
    sim["dry_run_lift.height_mm"], sim["cmd.dry_run"] = 0.6, True
    start(sim)
    sim["dry_run_lift.height_mm"] = 5
    sim.until("plc.complete")
    sim.wait(0.2)
    assert min(gaps_mm) == pytest.approx(0.5, abs=0.1)
    assert position(sim, "z") == pytest.approx(began, abs=0.001)

    sim["cmd.dry_run"] = False
    start(sim)
    assert finish(sim)["alarms"] == []
    assert sim.truth("stock.depth_mm") == pytest.approx(0.1, abs=0.005)
