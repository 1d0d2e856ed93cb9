import pytest
from job_support import SQUARE, finish

from softplc.hmi.job_log import JobLog


@pytest.mark.parametrize(
    ("kind", "words", "jobs"),
    [("cut", "Completed", 1), ("dry", "Dry run ended", 0), ("probe", "Set-up cycle ended", 0)],
)
def test_only_a_job_that_made_a_part_is_completed(simulation, kind, words, jobs):
    sim = simulation("wire_fast", program=SQUARE, thickness=1, dry_run=kind == "dry")
    if kind == "probe":
        sim.home()
        sim.plant.bench.begin()
        sim["probe.standoff_mm"], sim["probe.find_edge"] = 0.1, True
        sim.until("probe.found")
        sim.step()
    else:
        finish(sim)
    entries = []
    log = JobLog(sim, lambda kind, name, text: entries.append(text))
    for notice in sim.notices:
        log.hear(notice)
    log.write()
    assert entries[-1].startswith(f"{words} after")
    assert (sim["plc.jobs"], sim["plc.complete"]) == (jobs, kind != "probe")
