"""A simulated machine that stays up in real time, while `softplc run` is killed and restarted."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from pathlib import Path

from campaign.inspector import Inspector
from campaign.jobs import LONGER_JOBS, prepared
from softplc.sim.plant import Plant
from softplc.sim.server import PlantServer


def wait(condition, timeout_s=60.0):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


class WatchedPlant(Plant):
    inspector = None

    def __init__(self, *arguments):
        self.sparked_at_s, self.violations = 0.0, []
        super().__init__(*arguments)

    def step(self):
        super().step()
        if self.tags["generator.active"].read():
            self.sparked_at_s = self.bench.time_s
        try:
            if self.inspector:
                self.inspector()
        except Exception as error:
            self.violations.append(error)


class Rig:
    def __init__(self, folder, name="wire_fast"):
        self.folder, self.name, self.process = folder, name, None
        job = LONGER_JOBS[name]
        machine, program = prepared(job)
        self.plant = WatchedPlant(machine, program.setup)
        self.inspector = self.plant.inspector = Inspector(self.plant, job)
        self.server = PlantServer(self.plant, relocate=True)
        self.flags = [f"--thickness={job.thickness_mm}"] if job.thickness_mm else []
        for device in machine.devices.values():
            port = self.server.bound[device.settings.host, device.settings.port][1]
            self.flags.append(f"--set=devices.{device.name}.port={port}")
        (folder / "job").write_text(job.text)

    def __enter__(self):
        self.lifeline, theirs = socket.socketpair()
        self.thread = threading.Thread(target=self._serve, args=[theirs])
        self.thread.start()
        return self

    def _serve(self, lifeline):
        with lifeline:
            self.server.serve(lifeline)

    def __exit__(self, *_):
        if self.process and self.process.poll() is None:
            self.process.terminate()
            self.process.wait(20)
        self.lifeline.close()
        self.thread.join()

    def launch(self):
        command = [sys.executable, "-m", "softplc", "run", self.name, "job", "--state=state"]
        command += ["--modbus-port=0", "--http-port=0", *self.flags]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                command, cwd=self.folder, stdout=subprocess.PIPE, stderr=log, text=True
            )
        with self.process.stdout as output:
            line = output.readline()
        assert line.startswith("ready"), (self.folder / "log").read_text()
        self.url = re.search(r"http://127\.0\.0\.1:\d+", line)[0] + "/api/tags"
        pid = self.process.pid
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        # The compiler's worker is forked first, and the scan last.
        self.pids = {"service": pid, "worker": int(children[0]), "scan": int(children[-1])}
        self.family = [pid, *map(int, children)]

    def tags(self, values=None):
        body = json.dumps(values).encode() if values else None
        request = urllib.request.Request(self.url, body, {"Content-Type": "application/json"})
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(request, timeout=20) as reply:
            return json.load(reply)

    def until(self, name):
        """Waits for a tag, resetting and resuming as an operator would."""
        deadline = time.monotonic() + 120
        while not (tags := self.tags())[name]:
            assert time.monotonic() < deadline, tags["plc.message"]
            if tags["plc.fault"]:
                self.tags({"cmd.reset": True})
            elif tags["plc.state"] == 0 and tags["plc.can_home"]:
                self.inspector.commanded()
                self.tags({"cmd.home": True})
            elif tags["plc.homed"] and tags["plc.can_start"] and not tags["plc.running"]:
                self.inspector.commanded()
                self.tags({"cmd.start": True})
            time.sleep(0.1)

    def end(self, victims, signal):
        """Signals processes of the controller. Returns how long the discharge outlived that."""
        at_s = self.plant.bench.time_s
        for victim in victims:
            os.kill(self.pids[victim], signal)
        self.inspector.halted()
        self.process.wait(20)
        wait(lambda: not any(map(is_running, self.family)), 20)
        wait(lambda: self.plant.bench.time_s > at_s + 0.3)
        assert not self.plant.tags["generator.active"].read()
        return max(0.0, self.plant.sparked_at_s - at_s)
