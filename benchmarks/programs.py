"""Times `softplc check` on a long compensated contour, against LinuxCNC's `rs274 -g`."""

from __future__ import annotations

import cmath
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

BLOCKS = 100_000
RUNS = 5


def lobed(blocks: int) -> Iterator[complex]:
    """A smooth ring. At a million blocks, rounding makes its lines jitter."""
    for step in range(blocks + 1):
        angle = math.tau * step / blocks
        yield cmath.rect(100 + 5 * math.sin(12 * angle), angle)


def toothed(blocks: int) -> Iterator[complex]:
    """A spiral of 0.05 mm lines in which every joint is a corner."""
    angle = 0.0
    for step in range(blocks + 1):
        radius = 100 - 0.6 * angle / math.tau
        yield cmath.rect(radius + 0.008 * (step % 2), angle)
        angle += 0.05 / radius


def write_contour(path: Path, points: Iterator[complex]) -> None:
    with path.open("w") as file:
        file.write("G21 G17 G90 F100\nG0 X110 Y-2\nG42.1 D0.2\nG1 X100 Y-1\n")
        file.writelines(f"G1 X{point.real:.4f} Y{point.imag:.4f}\n" for point in points)
        file.write("G40\nM2\n")


def measure(command: list[str], runs: int) -> tuple[float, float]:
    """The whole process's best time in seconds, and its peak memory in MB."""
    best, peak = math.inf, 0.0
    for _ in range(runs):
        began = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )
        assert process.stderr is not None
        errors = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed: {errors.decode()}")
        best, peak = min(best, time.perf_counter() - began), max(peak, usage.ru_maxrss * 1024 / 1e6)
    return best, peak


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "contour.ngc"
        check = [sys.executable, "-m", "softplc", "check", "wire_fast", str(program)]
        check += ["--dialect", "rs274"]
        for shape in (lobed, toothed):
            write_contour(program, shape(BLOCKS))
            ours, _ = measure(check, RUNS)
            print(f"{shape.__name__}, {BLOCKS:,} blocks: check takes {ours:.2f} s")
            if shutil.which("rs274"):
                theirs, _ = measure(["rs274", "-g", str(program)], RUNS)
                print(f"  rs274 -g takes {theirs:.2f} s; ratio {ours / theirs:.2f} (target 1.5)")
            else:
                print("  rs274 is not installed (Debian: linuxcnc-uspace), so there is no ratio")
            write_contour(program, shape(10 * BLOCKS))
            long, peak = measure(check, 2)
            print(
                f"  {10 * BLOCKS:,} blocks: {long:.2f} s, {long / ours:.1f} times as long "
                f"(target 12); {peak:.0f} MB (target 500)"
            )


if __name__ == "__main__":
    main()
