"""What tests in several folders share."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT.parent / "shared" / "samples"


def sample(name):
    """A reference file kept outside the repository; the test skips where it is absent."""
    if not SAMPLES.is_dir():
        pytest.skip("the reference samples are not beside this checkout")
    return SAMPLES / name


def softplc(*arguments, **options):
    """Runs the command in a process of its own."""
    command = [sys.executable, "-m", "softplc", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=500, **options)


def record(sim, *names):
    """A list that gains a row of the plant's trace columns after every scan."""
    rows = []

    def watch():
        row = sim.plant.trace()
        rows.append([row[name] for name in names])

    sim.watchers.append(watch)
    return rows


def distance_to_polyline(points, corners):
    """Each point's distance from a chain of straight lines."""
    points, corners = np.asarray(points, float), np.asarray(corners, float)
    nearest = np.full(len(points), np.inf)
    for start, step in zip(corners, np.diff(corners, axis=0), strict=False):
        along = np.clip((points - start) @ step / max(step @ step, 1e-30), 0, 1)
        away = np.linalg.norm(points - start - along[:, None] * step, axis=1)
        nearest = np.minimum(nearest, away)
    return nearest


def wait_for(runtime, condition, timeout_s=60):
    """Polls a real-time controller until a tag, or a function, is true."""
    deadline = time.monotonic() + timeout_s
    while not (runtime[condition] if isinstance(condition, str) else condition()):
        assert time.monotonic() < deadline, runtime["plc.message"] or runtime["plc.refusal"]
        runtime.poll(0.01)


ELBOW = "G92X0Y0\nG01X0.6\nY0.5\nM02\n"
"""A short cut with one right angle."""

# A busy computer must not trip a fault that a test does not ask for.
PATIENT = ["scan.trip_late_ms=900", "scan.service_s=120"] + [
    f"devices.{name}={{timeout_ms: 900, watchdog_ms: 1200}}"
    for name in ("drives", "generator", "io")
]
