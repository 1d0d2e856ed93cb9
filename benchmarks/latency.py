"""How late scans start at 1 ms under HMI load, beside cyclictest under the same load."""

import contextlib
import multiprocessing
import re
import shutil
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import click
import numpy as np
from common import Controller, zigzag
from playwright.sync_api import sync_playwright
from pymodbus.client import ModbusTcpClient

PRIORITY, PERIOD_US, CLIENTS = 80, 1000, 20
LOAD_EVERY_S = 3


def poll_panels(port, stop):
    clients = [ModbusTcpClient("127.0.0.1", port=port) for _ in range(CLIENTS)]
    due_s = time.monotonic()
    while not stop.is_set():
        for client in clients:
            assert not client.read_input_registers(0, count=100).isError()
            due_s += 0.1 / CLIENTS
            time.sleep(max(0.0, due_s - time.monotonic()))


@contextlib.contextmanager
def loaded(folder, priority, cutting):
    """wire_5axis at 1 ms, with the panels and the console; cutting, or else loading programs."""
    (program := folder / "line.nc").write_text("G92X0Y0\nG01X60.Y10.\nM02\n")
    flags = "--thickness=5", "--set=scan.period_ms=1", f"--set=scan.priority={priority}"
    with (
        tempfile.TemporaryDirectory(dir=folder) as own,
        Controller(own, "wire_5axis", program, *flags) as plc,
    ):
        stop = multiprocessing.Event()
        workers = [multiprocessing.Process(target=poll_panels, args=(plc.modbus_port, stop))]
        if cutting:
            plc.start_cutting()
        else:
            plc.ask("/api/programs/large.nc", zigzag(100_000).encode(), "PUT")
            workers.append(threading.Thread(target=load_again_and_again, args=(plc, stop)))
        for worker in workers:
            worker.start()
        try:
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                browser.new_page(viewport={"width": 1024, "height": 768}).goto(plc.url)
                time.sleep(2)
                yield plc
                tags = plc.ask("/api/tags")
                assert workers[0].is_alive()
                assert tags["plc.running"] if cutting else tags["plc.program"] == "large.nc"
        finally:
            stop.set()
            for worker in workers:
                worker.join()


def load_again_and_again(plc, stop):
    while not stop.is_set():
        plc.ask("/api/load", {"name": "large.nc"})
        stop.wait(LOAD_EVERY_S)


def scans(plc, seconds):
    """Every scan's lateness and duration, and the cycles missed."""
    route = "/console/trend?tag=plc.late_us&tag=plc.busy_us&tag=plc.overruns&from="
    following, parts = plc.ask(route + "0")["next"], []
    for _ in range(seconds):
        time.sleep(1)
        part = plc.ask(f"{route}{following}")
        assert part["first"] == following
        following = part["next"]
        parts.append(part["series"])
    late_us, busy_us, overruns = np.hstack(parts)
    return late_us, busy_us, int(overruns[-1] - overruns[0])


def cyclictest(seconds):
    command = [
        "cyclictest",
        "-q",
        "-m",
        f"-p{PRIORITY}",
        f"-i{PERIOD_US}",
        f"-D{seconds}",
        "-h100000",
    ]
    # Without this it would hold the processors out of their idle states, which the scan does not.
    output = subprocess.run(
        [*command, "--default-system"], capture_output=True, text=True, check=True
    ).stdout
    late_us, counts = np.array(re.findall(r"^(\d+) (\d+)", output, re.MULTILINE), int).T
    return np.repeat(late_us, counts)


def compare(folder, title, seconds, cutting):
    with loaded(folder, PRIORITY, cutting) as plc:
        late_us, busy_us, missed = scans(plc, seconds)
        memory = plc.memory_mb()
    # The controller runs below cyclictest here, so that each is measured as the highest priority.
    with loaded(folder, PRIORITY - 10, cutting):
        baseline_us = cyclictest(seconds)
    print(f"{title}, {seconds} s")
    for name, values in (("softplc", late_us), ("cyclictest", baseline_us)):
        p50, p99, p999 = np.percentile(values, [50, 99, 99.9])
        print(f"  {name:10} late p50 {p50:.1f}, p99 {p99:.1f}, p99.9 {p999:.0f} us")
    print(f"  p99 ratio {np.percentile(late_us, 99) / np.percentile(baseline_us, 99):.2f}")
    cycles, lost = len(late_us) + missed, int((baseline_us // PERIOD_US).sum())
    theirs = len(baseline_us) + lost
    print(f"  missed cycles {missed / cycles:.3%}, cyclictest {lost / theirs:.3%}")
    print(
        f"  wake-ups later than a period {np.sum(late_us > PERIOD_US) / cycles:.3%}, "
        f"cyclictest {np.sum(baseline_us > PERIOD_US) / theirs:.3%}"
    )
    print(f"  a scan takes p50 {np.median(busy_us):.0f}, p99 {np.percentile(busy_us, 99):.0f} us")
    print("  MB resident/proportional:", *(f"{n} {r:.0f}/{p:.0f}" for n, (r, p) in memory.items()))


@click.command()
@click.option("--seconds", default=60)
def main(seconds):
    with tempfile.TemporaryDirectory() as folder:
        compare(Path(folder), "Cutting", seconds, cutting=True)
        compare(Path(folder), "Loading 100,000 blocks", max(5, seconds // 3), cutting=False)


if __name__ == "__main__":
    main()
