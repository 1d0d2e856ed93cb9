"""Jobs that release 0.1.0 left interrupted, taken up by this release and by imagined later ones."""

import contextlib
import json
import re
from pathlib import Path

import pytest

from softplc import Machine, load_machine
from softplc.runtime.runtime import Runtime
from softplc.scan.controller import Controller
from softplc.scan.retention import version1
from softplc.scan.retention.facts import Facts, SavedFacts
from softplc.scan.retention.resume import Retention, read_saved
from softplc.scan.retention.store import Store
from support import PATIENT, wait_for

HASHES = json.loads(Path(__file__).with_name("first").joinpath("hashes.json").read_text())
PREPARE = '        program.data["stamps"] = 1\n'
SCAN = "    def scan("
HOOK = "@hookimpl\n"


def restart(*overrides, machine="shop.yaml", program=None, **flags):
    """Starts a machine on its state folder, and saves again. Gives the controller."""
    folder = Path(Path(machine).stem)
    if program == "wire.nc":
        flags.setdefault("thickness", 1.0)
    machine = load_machine(machine, [*PATIENT, *overrides])
    controller = Controller(machine)
    retention = Retention(controller)
    if program:
        controller.load(machine.load_program(program, **flags))
    with contextlib.closing(Store(folder)) as store:
        saved = read_saved(store)[0]
        retention.apply(saved, store)
        if controller.program:
            store.write_program(controller.program, {saved.job.fingerprint})
        store.write(retention.state(controller.memory.capture(), controller.program))
    return controller


def refusal(*overrides, **given):
    plc = restart(*overrides, **given).plc
    assert plc.in_job != plc.not_resumed.active
    return plc.not_resumed.detail


def compiling(*lines):
    """A change to the plugin: it now does this to every compiled program."""
    body = "".join(f"    {line}\n" for line in ("program = yield", *lines, "return program"))
    return HOOK, f"@hookimpl(wrapper=True)\ndef softplc_compile():\n{body}{HOOK}"


@pytest.fixture(params=["version 1", "version 2"])
def saved(request, stamp):
    assert Path("shop/state").read_bytes().startswith(b"softplc-state 1 ")
    if request.param == "version 2":
        assert refusal(program="wire.nc") == ""
        assert Path("shop/state").read_bytes().startswith(b"softplc-state 2 ")


either_way = pytest.mark.parametrize("program", [None, "wire.nc"])


@pytest.mark.parametrize("name", HASHES)
def test_every_shipped_machine_is_still_the_one_that_saved_its_jobs(name):
    machine = load_machine(name)
    facts = Facts(machine, Controller(machine).engine.order)
    assert facts.changes(version1.recover(HASHES[name], facts)) == []


@pytest.mark.parametrize(("name", "folder"), [("wire_fast", "wire"), ("sinker", "sinker")])
def test_a_job_comes_back_with_its_plant_and_finishes(first, name, folder):
    with contextlib.closing(Store(first / folder)) as store:
        then = read_saved(store)[0].job.values
    with Runtime(load_machine(name, PATIENT), sim=True, state=first / folder) as plc:
        assert (plc["plc.in_job"], plc["plc.homed"], plc["plc.running"]) == (True, True, False)
        assert plc["path.furthest_mm"] == then["path.furthest_mm"] >= 0.3
        plc.write({"cmd.start": True})
        wait_for(plc, "plc.complete", 200)
        assert (plc["plc.faults"], plc["plc.jobs"]) == (0, 1)
        if folder == "wire":
            ended = plc["axis.x.position"], plc["axis.y.position"]
            assert ended == pytest.approx((0.2, 0.5), abs=0.002)


def test_a_sinker_s_job_resumes_with_its_file_but_not_with_other_gaps(first, shipped):
    table = shipped / "technology/copper_steel.yaml"
    assert restart(machine="sinker", program="cavity.yaml").plc.in_job
    table.write_text(re.sub(r"(gap_mm: [\d.]+)", r"\g<1>1", table.read_text()))
    assert "compiles to another path" in refusal(machine="sinker", program="cavity.yaml")


@pytest.mark.parametrize(("overrides", "revived"), [([], True), (["plant.axis.x.start=1"], False)])
def test_the_plant_outlasts_a_release_s_changes_but_not_the_user_s(
    stamp, shipped, edit, overrides, revived
):
    edit(
        shipped / "machines/wire_fast.yaml",
        "\nplant:\n",
        "\nplant:\n  b: {type: signal, when: true}\n",
    )
    machine = load_machine("shop.yaml", [*PATIENT, *overrides])
    runtime = Runtime(machine, sim=True, state=Path("shop"))
    runtime.__exit__()
    assert runtime._plant.revived == revived


@either_way
@pytest.mark.parametrize(
    "changes",
    [
        [
            (
                "    strokes =",
                "    dwell_s = Setting(float, 1.0)\n    n = Variable(0)\n    strokes =",
            )
        ],
        [("= 0.5\n", "= 0.5\n    draft_deg: float = 0.0\n")],
        [("class Stamp", "class Punch"), (HOOK, f"Stamp = Punch\n{HOOK}")],
        [
            ('"stamps"', '"marks"'),
            (PREPARE.replace("stamps", "marks"), PREPARE + PREPARE.replace("stamps", "marks")),
        ],
        [
            (
                PREPARE,
                PREPARE + '        program.arrays["limits"] = program.arrays["limits"] * 0.9\n',
            )
        ],
        [compiling('program.setup["vice"] = 1', 'program.arrays["new"] = program.arrays["kinds"]')],
        [compiling('program.arrays["poses"] = program.arrays["poses"] + 1e-13')],
        [
            compiling(
                'words, index = program.data["words"], program.arrays["word_index"]',
                'words.append(words[index[0]] | {"lead_in": True})',
                "index[0] = len(words) - 1",
            )
        ],
    ],
    ids=["setting", "field", "class", "wanted key", "planning", "new keys", "rounding", "word"],
)
def test_a_later_plugin_resumes_the_job(saved, stamp, changes, program):
    stamp(*changes)
    controller = restart(program=program)
    assert (controller.plc.not_resumed.detail, controller.plc.halted) == ("", [])
    assert (
        controller.plc.in_job,
        controller.memory.capture()[controller.memory.names.index("stamp.strokes")],
    ) == (True, 7)
    assert refusal(program="wire.nc") == ""


@pytest.fixture
def later_machine(saved, shipped, edit):
    machine = shipped / "machines/wire_fast.yaml"
    edit(machine, "\nblocks:\n", "\nblocks:\n  mark: {type: stamp, die: {width_mm: 1}}\n")
    edit(machine, "{type: gap_servo}", "{type: gap_servo, wire: {furthest_mm: path.furthest_mm}}")
    edit(
        machine,
        "\ndevices:\n",
        "\ndevices:\n  more: {profile: wago_750, port: 15029, watchdog_ms: 1200}\n",
    )
    edit(shipped / "devices/fast_wire_io.yaml", "\ninputs:\n", "\ninputs:\n  door: {address: 90}\n")
    edit(shipped / "devices/reference_drive.yaml", "has begun afresh", "is lost")


@either_way
def test_blocks_wires_devices_and_points_that_a_release_adds_are_no_change(later_machine, program):
    assert refusal(program=program) == ""


def test_what_the_user_sets_in_a_new_block_is_a_change(later_machine):
    assert refusal("blocks.mark.force_n=11").endswith("changed in blocks.mark.force_n")


@pytest.mark.parametrize(
    ("file", "old", "new", "named"),
    [
        ("screw.csv", "0,2", "0,3", "the table screw.csv"),
        ("shop_drive.yaml", "{doc", "{scale: 0.001, doc", "drives"),
        ("shop_drive.yaml", "channels:", "inputs: {spare: {address: 99}}\nchannels:", "drives"),
        ("shop.yaml", "width_mm: 3", "width_mm: 4", "blocks.stamp.die"),
        ("shop.yaml", "screw.csv}", "screw.csv, backlash: 0.01}", "blocks.axis.x.backlash"),
        ("shop.yaml", "  contact: null\n", "", "blocks.contact"),
        ("shop.yaml", "  contact:", "  corners: null\n  contact:", "blocks.corners"),
        ("shop.yaml", "  contact:", "  s: {type: signal, when: true}\n  contact:", "blocks.s"),
        ("shop.yaml", "  contact:", "  probe: {wire: {ready: true}}\n  contact:", "blocks.probe"),
        ("../config/machines/wire_fast.yaml", "guide_mm: 60", "guide_mm: 61", "lower_guide_mm"),
        ("../config/devices/reference_drive.yaml", "scale: 0.0001", "scale: 0.001", "drives"),
    ],
)
def test_a_changed_machine_refuses_the_job_until_it_is_put_back(
    saved, shipped, edit, file, old, new, named
):
    before = Path(file).read_text()
    edit(file, old, new)
    said, _, names = refusal().partition(" in ")
    assert said == "the machine's description has changed"
    assert all(named in name for name in names.split(", "))
    Path(file).write_text(before)
    assert refusal() == ""


@pytest.mark.parametrize(
    ("change", "overrides", "named"),
    [
        (("float, 10.0", "float, 12.0"), [], "blocks.stamp.force_n"),
        (("= 0.5", "= 0.6"), [], "blocks.stamp.die"),
        (("= 0.5", "= 0.5\n    x: int = 0"), ["blocks.stamp.die.x=1"], "blocks.stamp.die"),
        (
            ("    die =", "    x = Setting(int, 0)\n    die ="),
            ["blocks.stamp.x=1"],
            "blocks.stamp.x",
        ),
        (
            (SCAN, f"    def upgrade_saved(self, v):\n        raise ValueError('old')\n{SCAN}"),
            [],
            "stamp cannot take what it had saved (old)",
        ),
        (('assert program.data["stamps"]', "raise KeyError"), [], "stamp cannot load"),
        ((PREPARE, "        raise KeyError\n"), [], "cannot be prepared again"),
        ((PREPARE, '        program.data["stamps"] += 1\n'), [], "again changes stamps"),
        (
            (PREPARE, '        program.arrays["stations"] = program.arrays["stations"] * 2\n'),
            [],
            "differs in stations",
        ),
    ],
)
def test_a_later_plugin_that_would_cut_otherwise_refuses(saved, stamp, change, overrides, named):
    stamp(change)
    assert named in refusal(*overrides)


@pytest.mark.parametrize(
    ("overrides", "flags", "named"),
    [
        ([], {"thickness": 2.0}, "thickness_mm"),
        ([], {"offset": 0.12}, "poses"),
        ([], {"condition": "C001"}, "words"),
        (["programs.wire_diameter_mm=0.181"], {}, "poses"),
        ([], {"flip": True}, "--flip changed"),
    ],
)
def test_flags_that_change_the_path_refuse_even_across_an_upgrade(
    saved, stamp, overrides, flags, named
):
    stamp(compiling('program.data["mirrored"] = False'))
    reason = refusal(*overrides, program="wire.nc", **flags)
    assert reason.startswith("wire.nc now compiles to another path")
    assert named in reason
    assert refusal(program="wire.nc") == ""


def test_a_compiler_that_now_makes_another_path_refuses(saved, stamp):
    stamp(compiling('program.arrays["poses"] = program.arrays["poses"] * 1.00001'))
    assert re.search("poses.* restart with no program", refusal(program="wire.nc"))


def test_a_block_upgrades_its_values_before_unknown_names_are_dropped(saved, stamp):
    upgrade = "    def upgrade_saved(self, v):\n        v['hits'] = v.pop('stro' 'kes') + 1\n"
    stamp(("strokes", "hits"), (SCAN, upgrade + SCAN))
    memory = restart().memory
    assert memory.capture()[memory.names.index("stamp.hits")] == 8


def test_the_same_software_does_not_prepare_a_saved_program_again(stamp, monkeypatch):
    restart()
    monkeypatch.delattr(Machine, "prepare")
    assert refusal() == ""


@pytest.mark.parametrize(("field", "changes"), [("offset", 0), ("scale", 1)])
def test_a_new_field_of_points_is_a_change_only_where_it_is_used(field, changes):
    machine = load_machine("wire_fast")
    facts = Facts(machine, Controller(machine).engine.order)
    then = facts.save()
    for point in (then["point"], then["values"]["devices.drives.points.x.target"]):
        point.pop(field, None)
    assert (
        facts.changes(SavedFacts(**then)) == [f"devices.drives.points.x.target.{field}"] * changes
    )
