"""Resident memory of each process over ten jobs in a row, in real time."""

import tempfile
import time
from pathlib import Path

import click
from common import Controller


@click.command()
@click.option("--job-s", default=60, help="About how long one job takes.")
def main(job_s):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "line.nc").write_text(f"G92X0Y0\nG01X{0.2 * job_s:.3f}\nM02\n")
        with Controller(folder, "wire_fast", path, "--thickness=2") as plc:
            plc.press_until("home", "plc.homed")
            for job in range(1, 11):
                plc.press_until("start", "plc.running")
                while not (tags := plc.ask("/api/tags"))["plc.complete"]:
                    assert not tags["plc.fault"], tags["plc.message"]
                    plc.ask("/console/status")
                    time.sleep(0.2)
                sizes = (f"{name} {rss:.1f}" for name, (rss, _) in plc.memory_mb().items())
                print(f"after job {job}, MB resident:", *sizes, flush=True)


if __name__ == "__main__":
    main()
