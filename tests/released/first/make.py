"""Made the states, hashes and recording beside it. Run it here, with softplc 0.1.0 installed."""

import json
import shutil
import sys
import zipfile
from importlib.metadata import EntryPoint
from pathlib import Path

from softplc import Simulation, load_machine
from softplc.core import plugins
from softplc.scan.controller import Controller
from softplc.scan.retention.resume import geometry
from softplc.scan.runtime import Runtime
from softplc.sim.recorder import recording

MACHINES = "wire_fast wire_slow wire_5axis wire_micro wire_rtu sinker sinker_cnc"
PATIENT = ["scan.trip_late_ms=900"] + [
    f"devices.{name}={{timeout_ms: 900, watchdog_ms: 1200}}"
    for name in ("drives", "generator", "io")
]


def interrupt(name, file, folder, **options):
    machine = load_machine(name, PATIENT)
    shutil.rmtree(folder, ignore_errors=True)
    with Runtime(machine, machine.load_program(file, **options), True, Path(folder)) as plc:
        plc.write({"cmd.home": True})
        while not plc["plc.homed"]:
            plc.poll(0.01)
        plc.write({"cmd.start": True})
        while plc["gap.spark_share"] < 0.3 or plc["path.furthest_mm"] < 0.3:
            assert not plc["plc.fault"], plc["plc.message"]
            plc.poll(0.01)
    Path(folder, "state.previous").unlink()


def record():
    machine = load_machine("shop.yaml")
    sim = Simulation(machine, machine.load_program("wire.nc", thickness=1.0))
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.3)
    with recording(sim, Path("shop.rec")):
        sim.wait(0.1)
        sim["servo.reference"] = 0.4
        sim.wait(0.3)
    # That release wrote the paths of its installation into a recording.
    with zipfile.ZipFile("shop.rec") as old:
        members = {name: old.read(name) for name in old.namelist()}
    members["machine.json"] = members["machine.json"].replace(sys.prefix.encode(), b"/opt/softplc")
    with zipfile.ZipFile("shop.rec", "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in members.items():
            new.writestr(name, content)


plugins.installed()["stamp"] = [EntryPoint("stamp", "stamp", "softplc.plugins")]
interrupt("wire_fast", "wire.nc", "wire", thickness=1.0)
interrupt("shop.yaml", "wire.nc", "shop", thickness=1.0)
interrupt("sinker", "cavity.yaml", "sinker")
record()
machines = {name: load_machine(name) for name in MACHINES.split()}
hashes = {name: geometry(machine, Controller(machine)) for name, machine in machines.items()}
Path("hashes.json").write_text(json.dumps(hashes, separators=(",", ":")) + "\n")
