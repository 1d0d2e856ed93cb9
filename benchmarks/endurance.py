"""Resident memory of each process over ten two-minute jobs in a row, in real time."""

import tempfile
import time
from pathlib import Path

from common import Controller

# The way back to the start lets the next job begin where this one did.
JOB = (Path(__file__).parent.parent / "examples" / "latch.iso").read_text()
JOB = JOB.replace("M02", "G00 X0 Y0\nM02")


def main():
    with tempfile.TemporaryDirectory() as folder, Controller(folder, "wire_fast") as plc:
        plc.ask("/api/programs/latch.iso", JOB.encode(), "PUT")
        plc.press_until("home", "plc.homed")
        for job in range(1, 11):
            plc.ask("/api/load", {"name": "latch.iso", "options": {"thickness": 1}})
            while (tags := plc.ask("/api/tags"))["plc.jobs"] < job:
                assert not tags["plc.fault"], tags["plc.message"]
                if not tags["plc.running"]:
                    time.sleep(1)
                    plc.ask("/api/tags", {"cmd.start": True})
                plc.ask("/console/status")
                time.sleep(0.5)
            sizes = (f"{name} {rss:.1f}" for name, (rss, _) in plc.memory_mb().items())
            print(f"job {job}, {tags['plc.scans']} scans, MB resident:", *sizes, flush=True)


if __name__ == "__main__":
    main()
