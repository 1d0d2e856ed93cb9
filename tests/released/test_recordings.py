"""A recording that release 0.1.0 made, and what no recording may hold."""

import json
import sys
import zipfile
from pathlib import Path

import pytest

import softplc
from softplc import Block, load_machine
from softplc.files import packages
from softplc.runtime.runtime import Runtime
from support import ELBOW, PATIENT, ROOT, wait_for

SCANS = 200
TARGET = "device.drives.x.target"


def rewrite(member, change):
    with zipfile.ZipFile("shop.rec") as old:
        members = {name: old.read(name) for name in old.namelist()}
    change(content := json.loads(members[member]))
    with zipfile.ZipFile("shop.rec", "w") as new:
        for name, data in (members | {member: json.dumps(content)}).items():
            new.writestr(name, data)


def export(cli, *tags):
    result = cli("replay", "shop.rec", *(word for tag in tags for word in ("--export", tag)))
    rows = [[float(cell) for cell in row.split(",")] for row in result.stdout.splitlines()[1:]]
    assert len(rows) == SCANS, result.stderr
    assert "recorded by softplc 0.1.0; the logic of" in result.stderr
    return result, rows


def test_it_opens_and_exports(stamp, cli):
    result, rows = export(cli, "servo.reference", "plc.running")
    assert (rows[0][2:], rows[-1][2:]) == ([0.25, 1], [0.4, 1])
    assert (result.exit_code, "different" in result.stderr) == (0, False)


def test_after_a_difference_device_points_are_still_as_recorded(stamp, cli):
    tags = TARGET, "device.generator.on", "device.drives.x.feedback", "plc.running"
    before = export(cli, *tags)[1]
    stamp(("        self.strokes = 7", "        self.plc.pause('')\n        self.strokes = 7"))
    result, after = export(cli, *tags)
    assert result.exit_code == 1
    assert f"from scan {after[1][0]:.0f} on, device points are as recorded" in result.stderr
    for then, now in zip(before, after, strict=True):
        assert now[:5] == pytest.approx(then[:5], abs=0.0001)
    assert (after[-1][2] > after[0][2] + 0.01, after[-1][3], after[-1][5]) == (True, 1, 0)


def test_blocks_get_the_keys_and_values_that_they_now_want(stamp, cli):
    upgrade = "    def upgrade_saved(self, v):\n        v['hits'] = v.pop('stro' 'kes') + 1\n"
    stamp(
        ('"stamps"', '"marks"'),
        ("strokes", "hits"),
        ("Variable(0)", "Output(int)"),
        ("self.hits = 7 if self.plc.running else self.hits", "assert self.marks"),
        ('assert program.data["marks"]', 'self.marks = program.data["marks"]'),
        ("    def prepare(", f"    marks: int\n{upgrade}    def prepare("),
    )
    assert export(cli, "stamp.hits", "plc.fault")[1][-1][2:] == [8, 0]


def test_tags_and_alarms_that_are_gone_are_passed_over(stamp, cli):
    rewrite("calls.json", lambda calls: calls[0][2].update({"gone.level": 1}))
    rewrite("state.json", lambda state: state["plc.latched"].append("gone.alarm"))
    result, rows = export(cli, "servo.reference")
    assert rows[-1][2] == 0.4
    assert "the write to gone.level at scan" in result.stderr


def test_a_machine_that_is_now_refused_still_gives_its_device_points(stamp, cli):
    before = export(cli, TARGET)[1]
    stamp(('"stamp": Stamp', ""))
    result, after = export(cli, TARGET)
    assert [row[2] for row in after] == pytest.approx([row[2] for row in before], abs=0.0001)
    assert (result.exit_code, "only device points" in result.stderr) == (1, True)
    assert cli("replay", "shop.rec", "--export", "plc.state").exit_code == 2


class Failing(Block):
    def scan(self, dt):
        if self.plc.running:
            raise OSError(f"no {softplc.__file__}, nor {pytest.__file__}")


def assert_no_installation_in(*files):
    contents = []
    for file in files:
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                contents += [*map(archive.read, archive.namelist())]
        else:
            contents.append(file.read_bytes())
    whole = b"".join(contents)
    for folder in (ROOT, sys.prefix, packages.installed().folders[packages.OURS]):
        assert f"{folder}/".encode() not in whole
    return whole


def test_a_simulation_s_recording_holds_no_installation_path(cli, tmp_path):
    program, path = ROOT / "examples/key.3b", tmp_path / "run.rec"
    machine = packages.shipped("machines")["wire_fast"]
    flags = "--fault", "estop@0.1", "--no-operator", "--record", path
    assert cli("simulate", machine, program, *flags).exit_code == 1
    assert program.name.encode() in assert_no_installation_in(path)
    replayed = cli("replay", path)
    assert (replayed.exit_code, "warning" in replayed.stderr) == (0, False)


def test_nor_does_a_state_folder_or_the_last_minute_after_a_crash(plugin, write, tmp_path):
    overrides = [plugin(failing=Failing), "blocks.bad={type: failing}", *PATIENT]
    machine, state = load_machine("wire_fast", overrides), tmp_path / "state"
    program = machine.load_program(write("job.nc", ELBOW))
    program.file = str(Path(softplc.__file__).with_name("job.nc"))
    with Runtime(machine, program, sim=True, state=state) as plc:
        plc.write({"cmd.home": True})
        wait_for(plc, "plc.homed")
        plc.write({"cmd.start": True})
        wait_for(plc, lambda: list(state.glob("recordings/*.rec")))
        assert plc["plc.message"].endswith("no softplc/__init__.py, nor pytest/__init__.py")
        plc.save_recording(state / "minute.rec")
    whole = assert_no_installation_in(*filter(Path.is_file, state.rglob("*")))
    assert b'"file":"job.nc"' in whole
