"""What the benchmarks of the real-time controller share."""

import contextlib
import json
import re
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

SOFTPLC = [str(Path(sys.executable).with_name("softplc"))]
_OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def zigzag(blocks, step_mm=0.01):
    """A program of tiny straight moves that winds to and fro, 100 mm wide."""
    per_row = round(100 / step_mm)
    lines = ["G92X0Y0", "G01"]
    for block in range(1, blocks + 1):
        row, place = divmod(block, per_row)
        x = place if row % 2 == 0 else per_row - place
        lines.append(f"X{x * step_mm:.4f}Y{row * 0.5 + block % 2 * 0.001:.4f}")
    return "\n".join([*lines, "M02\n"])


class Controller:
    """`softplc run --sim`, on free loopback ports."""

    def __init__(self, folder, *arguments):
        started_s = time.monotonic()
        command = [*SOFTPLC, "run", *map(str, arguments), "--sim", f"--state={folder}/state"]
        self.process = subprocess.Popen(
            [*command, "--modbus-port=0", "--http-port=0"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        line = self.process.stdout.readline()
        self.ready_s = time.monotonic() - started_s
        self.modbus_port = int(re.search(r"modbus=\S+:(\d+)", line)[1])
        self.url = re.search(r"http://[\d.:]+", line)[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate()

    def ask(self, route, body=None, method=None):
        kind = "application/octet-stream" if isinstance(body, bytes) else "application/json"
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        request = urllib.request.Request(
            self.url + route, data, {"Content-Type": kind}, method=method
        )
        with _OPENER.open(request, timeout=120) as reply:
            return json.load(reply)

    def press_until(self, command, tag):
        self.ask("/api/tags", {f"cmd.{command}": True})
        for _ in range(600):
            if (tags := self.ask("/api/tags"))[tag]:
                return
            time.sleep(0.1)
        raise TimeoutError(tags["plc.message"] or tags["plc.refusal"])

    def start_cutting(self):
        self.press_until("home", "plc.homed")
        self.press_until("start", "generator.on")

    def memory_mb(self):
        """Resident and proportional megabytes of each process. Forked ones share most pages."""
        pid = self.process.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        names, found = ("service", "compiler", "plant", "scan"), {}
        for name, process in zip(names, [pid, *children], strict=True):
            with contextlib.suppress(OSError):
                text = Path(f"/proc/{process}/smaps_rollup").read_text()
                found[name] = [
                    int(re.search(rf"{k}:\s+(\d+)", text)[1]) / 1024 for k in ("Rss", "Pss")
                ]
        return found
