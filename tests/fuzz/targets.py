"""Each reader as a function of bytes, with seeds. Anything raised but an InputError is a bug."""

import functools
import hashlib
import itertools
import re
import zipfile

from softplc import InputError, Simulation, load_machine, read_table
from softplc.files.packages import shipped
from softplc.scan import archive
from softplc.scan.controller import Controller
from softplc.scan.recording.file import Recording
from softplc.scan.recording.replay import Replay
from softplc.scan.retention.resume import Retention, read_saved
from softplc.scan.retention.store import Store, encode_state
from softplc.sim.recorder import recording
from support import ELBOW, ROOT

machine_named = functools.cache(load_machine)
PROGRAM_READERS = [("sinker_cnc", {})]
PROGRAM_READERS += [("wire_5axis", {"dialect": d}) for d in ("iso", "sodick", "robofil", "rs274")]
PROGRAMS = [
    ELBOW,
    "G92X0Y0\nW20.\nH10.\nS60.\nG41D100G52A2\nG01X5.\nY5.\nG03X-5.Y5.I-5.J0\nG01Y0\nG40G50\nX0\nM02",
    "H001=0.2;\nG90;G92X0Y0;T91;M98P1L2;G80X+;G83X101;G00XH101/2;M02;\n"
    "N0001;G42H001;G91G01X1.Y1.;M99;",
    "G21\nG41.1 D0.2\nG1 X1 F5\nG2 X3 Y0 R1\nG1 U1 V1 C45.\nG40\nM30",
    "H100=0.2;G90;G24;T84;C790;G01Z-H100M04;G83T002;T85;M02;",
    "B5000B0B5000GXL1\nB5000B0B20000GYNR1\nD\nB1B1B900GYL3\nD\nBBB5000GXL3\nDD",
    "+B0B0B5000GXL1\n+B5000B0B20000GYNR1\n+B0B0B5000GXL3\nDD",
    "0 0\n5000 0\nL\n0 0\n4000 0\nL\nA\n5000 0\n0 5000\nC\n0 0\nC\n4000 0\n0 4000\nL\nQ",
]


def _file(folder, data):
    (path := folder / "input").write_bytes(data)
    return path


def _mid_cut(folder):
    machine = machine_named("wire_fast")
    sim = Simulation(machine, machine.load_program(_file(folder, ELBOW.encode()), thickness=1.0))
    retention = Retention(sim.controller)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.3)
    return sim, retention


class Program:
    """The first byte chooses the machine and the dialect."""

    def __init__(self, folder):
        self.folder = folder
        examples = [p for p in (ROOT / "examples").glob("*.*") if p.stat().st_size < 4000]
        texts = [text.encode() for text in PROGRAMS] + [path.read_bytes() for path in examples]
        self.seeds = [bytes([n]) + text for n in range(len(PROGRAM_READERS)) for text in texts]

    def __call__(self, data):
        name, options = PROGRAM_READERS[sum(data[:1]) % len(PROGRAM_READERS)]
        machine_named(name).load_program(_file(self.folder, data[1:]), **options)


class Description:
    def __init__(self, folder):
        self.folder = folder
        self.seeds = [path.read_bytes() for path in shipped("machines").values()]
        self.seeds.append(
            b"extends: wire_fast\nblocks:\n  door: {type: interlock, message: A, guards: [start],"
            b' requires: "not on_delay(gap.voltage_v > 2 * 4.5, 1) or plc.homed"}\n'
        )

    def __call__(self, data):
        Controller(load_machine(_file(self.folder, data)))


class Profile:
    def __init__(self, folder):
        self.folder, self.seeds = folder, [p.read_bytes() for p in shipped("devices").values()]

    def __call__(self, data):
        _file(self.folder, data)
        (path := self.folder / "machine.yaml").write_text("devices: {a: {profile: input}}")
        Controller(load_machine(path))


class Table:
    def __init__(self, folder):
        self.folder = folder
        self.seeds = [
            b"t,v\n0,1.5\n1e-3,2\n",
            b'Title\r\n\r\n"T";V\r\n0,5;1.000,25\r\n',
            b"t\tv\n1\t2",
        ]

    def __call__(self, data):
        read_table(_file(self.folder, data), ["t", "v"])


class Recorded:
    """The first byte chooses the archive's member that the rest replaces, or the whole file."""

    def __init__(self, folder):
        self.folder, (sim, _) = folder, _mid_cut(folder)
        with recording(sim, path := folder / "whole.rec"):
            sim.press("pause")
            sim.step(10)
        with zipfile.ZipFile(path) as whole:
            self.members = [(name, whole.read(name)) for name in whole.namelist()]
        contents = [data for _, data in self.members] + [path.read_bytes()]
        self.seeds = [bytes([index]) + data for index, data in enumerate(contents)]

    def __call__(self, data):
        chosen, path = sum(data[:1]) % (len(self.members) + 1), _file(self.folder, data[1:])
        if chosen < len(self.members):
            with zipfile.ZipFile(path, "w") as changed:
                for index, (name, original) in enumerate(self.members):
                    changed.writestr(name, data[1:] if index == chosen else original)
        with archive.reading(path, "recording") as opened:
            list(itertools.islice(Replay(Recording(opened)).scans(), 50))


class State:
    """If the first byte is odd, the rest is given a right checksum, and so is really read."""

    def __init__(self, folder):
        sim, retention = _mid_cut(folder)
        self.store, self.program = Store(folder / "state"), (program := sim.controller.program)
        whole = encode_state(retention.state(sim.controller.memory.capture(), program))
        self.seeds = [b"\0" + whole, b"\1" + whole.partition(b"\n")[2]]

    def __call__(self, data):
        body = data[1:]
        if sum(data[:1]) % 2:
            checksum = hashlib.sha256(b"1 " + body).hexdigest().encode()
            body = b"softplc-state 1 %s\n%s" % (checksum, body)
        (self.store.folder / "state").write_bytes(body)
        saved, _ = read_saved(self.store)
        if saved.job or saved.retained:
            controller = Controller(machine_named("wire_fast"))
            retention = Retention(controller)
            controller.load(self.program)
            retention.apply(saved)
            controller.step([None] * len(controller.ports))


TARGETS = {t.__name__.lower(): t for t in (Program, Description, Profile, Table, Recorded, State)}


def attempt(target, data):
    """True if the data was read, and False if it was refused with a clear error."""
    try:
        target(data)
    except InputError as error:
        # The core words a plugin's crash as an error for the user. Here it is still a crash.
        if re.search(r"; tell (its|the) author", str(error)):
            raise
        return False
    return True
