"""Kills a real-time controller at random moments of a cut: `make campaign`."""

import random
import signal
import tempfile
import time
from pathlib import Path

import click

from campaign.jobs import LONGER_JOBS
from campaign.rig import Rig
from campaign.same_part import SAME_PART_MM, off_undisturbed_mm
from softplc.scan.retention.store import decode_state

VICTIMS = (["scan"], ["service"], ["scan", "service"])
KILLS_A_JOB = 5


def cut_with_kills(folder, name, draw, kills):
    """Returns the kills made, the longest discharge after one, the oldest state, and the part."""
    made, sparked_s, aged_s = 0, 0.0, 0.0
    with Rig(folder, name) as rig:
        rig.launch()
        for _ in range(kills):
            rig.until("generator.on")
            time.sleep(draw.uniform(0.05, 1.0))
            before = rig.tags()
            if not before["plc.running"] or before["plc.progress"] > 90:
                break
            sparked_s = max(sparked_s, rig.end(draw.choice(VICTIMS), signal.SIGKILL))
            # Only the time from the last look to the kill is missed, a few milliseconds.
            state = folder / "state" / "state"
            state = state if state.exists() else state.with_suffix(".previous")
            saved_h = decode_state(state.read_bytes(), "")["retained"]["plc.running_h"]
            aged_s = max(aged_s, (before["plc.running_h"] - saved_h) * 3600)
            made += 1
            rig.launch()
            after = rig.tags()
            assert (after["plc.in_job"], after["plc.restarted"], after["plc.running"]) == (1, 1, 0)
            time.sleep(0.3)
        rig.until("plc.complete")
    assert not rig.plant.violations
    off_mm = off_undisturbed_mm(rig.plant, LONGER_JOBS[name])
    assert off_mm <= SAME_PART_MM
    return made, sparked_s, aged_s, off_mm


@click.command()
@click.option("--kills", default=50)
@click.option("--seed", default=0)
def main(kills, seed):
    draw, results = random.Random(seed), []
    while (left := kills - sum(result[0] for result in results)) > 0:
        name = ("wire_fast", "sinker_cnc", "wire_5axis")[len(results) % 3]
        with tempfile.TemporaryDirectory() as folder:
            results.append(cut_with_kills(Path(folder), name, draw, min(left, KILLS_A_JOB)))
        print(name, results[-1], flush=True)
    _, sparked_s, aged_s, off_mm = map(max, zip(*results, strict=True))
    print(
        f"{kills} kills in {len(results)} jobs, all resumed and finished: discharge off within "
        f"{sparked_s * 1000:.0f} ms, state at most {aged_s * 1000:.0f} ms old, parts within "
        f"{off_mm * 1000:.1f} um"
    )


if __name__ == "__main__":
    main()
