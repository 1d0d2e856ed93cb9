"""The time to `--help` and to `ready`."""

import statistics
import subprocess
import tempfile
import time

from common import SOFTPLC, Controller


def help_s():
    started_s = time.monotonic()
    subprocess.run([*SOFTPLC, "--help"], capture_output=True, check=True)
    return time.monotonic() - started_s


def ready_s(machine):
    with tempfile.TemporaryDirectory() as folder, Controller(folder, machine) as plc:
        return plc.ready_s


if __name__ == "__main__":
    print(f"softplc --help: {statistics.median(help_s() for _ in range(9)):.2f} s")
    for name in ("wire_fast", "wire_5axis"):
        print(f"ready, {name}: {statistics.median(ready_s(name) for _ in range(5)):.2f} s")
