import json
import shutil

import pytest

from softplc import InputError, Machine, Origin, Simulation, load_machine
from softplc.files.composition import apply_overrides, read_config
from softplc.files.sources import Sources


def read(path, *overrides):
    return apply_overrides(read_config("machines", str(path), None, Sources()), overrides)


def test_own_keys_beat_includes_which_beat_the_base(write):
    write("base.yaml", "s: {a: 1, b: 1, c: 1, d: 1, gone: 1}\nlist: [1, 2]\nplugins: [p]")
    write("one.yaml", "s: {b: 2, c: 2, d: 2, gone: null}\nplugins: [q]")
    write("two.yaml", "extends: base.yaml\ns: {c: 3, d: 3}")
    top = write("m.yaml", "extends: base.yaml\ninclude: [one.yaml, two.yaml]\ns: {d: 4}\nlist: [3]")
    document = read(top)
    assert document == {"s": {"a": 1, "b": 2, "c": 3, "d": 4}, "list": [3], "plugins": ["p", "q"]}
    files = [document.locate("s", key).file.rpartition("/")[2] for key in "abcd"]
    assert files == ["base.yaml", "one.yaml", "two.yaml", "m.yaml"]


def test_a_heading_left_empty_removes_nothing(write):
    variant = write("m.yaml", "extends: wire_fast\nblocks:\n  estop:\n  # pump: null\nplant:\n")
    assert read(variant) == read("wire_fast")


def test_overrides_find_dotted_names_and_know_their_number():
    document = read("wire_fast", "blocks.pump=null", "blocks.axis.x.travel=[-1, 1e1]")
    assert document["blocks"]["axis.x"]["travel"] == [-1, 10.0]
    assert "pump" not in document["blocks"]
    assert document.locate("blocks", "axis.x", "travel") == Origin("--set", 2)


@pytest.mark.parametrize("override", ["scan", "scan.period_ms=", "=1", "a..b=1", "a=[1"])
def test_a_malformed_override_is_refused(override):
    with pytest.raises(InputError, match="--set:2: "):
        read("wire_fast", "title=t", override)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("include: other.yaml", r"other.yaml:1: .*m.yaml -> .*other.yaml -> .*m.yaml; break"),
        ("extends: ./m.yaml", "m.yaml:1: these files name one another"),
        ("\nextends: wire_fats", "m.yaml:2: .*did you mean 'wire_fast'"),
        ("extends: wire_fast.yaml", "m.yaml:1: .*did you mean 'wire_fast'"),
        ("include: [absent.yaml]", "m.yaml:1: there is no file '.*absent.yaml'"),
        ("extends: [a, b]", "m.yaml:1: 'extends' takes one name"),
        ("version: 2", "m.yaml:1: format version 2 is unknown"),
        ("- a list", "m.yaml:1: expected YAML lines"),
        ("extends: 0.yaml", "nest deeper than 16"),
    ],
)
def test_bad_composition_is_refused(write, text, message):
    write("other.yaml", "include: m.yaml")
    for number in range(20):
        write(f"{number}.yaml", f"extends: {number + 1}.yaml")
    with pytest.raises(InputError, match=message):
        read(write("m.yaml", text))


@pytest.fixture
def variant(tmp_path, write):
    """Names files in two folders, each relative to the file that names it."""
    (tmp_path / "parts").mkdir()
    write("parts/io.yaml", "extends: fast_wire_io\ntitle: Ours")
    write("parts/pitch.csv", "at;error\n0;0,5\n")
    write("parts/options.yaml", "devices: {io: {profile: io.yaml}}")
    path = write("m.yaml", "extends: wire_fast\ninclude: parts\\options.yaml")
    machine = load_machine(path, ["scan.period_ms=1"])
    machine.read_table("pitch.csv", machine.document.locate("devices", "io", "profile"), ["error"])
    return machine


def test_a_machine_is_rebuilt_without_any_file(variant, tmp_path, monkeypatch):
    saved = json.loads(json.dumps(variant.sources()))
    shutil.rmtree(tmp_path)
    monkeypatch.setattr("softplc.files.sources.read_bytes", None)
    again = Machine.from_sources(saved)
    assert (again.name, again.period_s, again.devices["io"].profile.title) == ("m", 0.001, "Ours")
    where = again.document.locate("devices", "io", "profile")
    assert list(again.read_table("pitch.csv", where, ["error"])["error"]) == [0.5]
    sims = Simulation(variant), Simulation(again)
    for sim in sims:
        sim.wait(0.1)
        sim.press("home")
        sim.wait(0.2)
    assert sims[0].result()["output_digest"] == sims[1].result()["output_digest"]


def test_saved_sources_never_lead_to_the_disk(variant, write):
    saved, real = variant.sources(), write("real.yaml", "title: On disk")
    saved["files"][saved["machine"]] += f"\ndevices: {{drives: {{profile: '{real}'}}}}"
    with pytest.raises(InputError, match="is not among the saved files"):
        Machine.from_sources(saved)


@pytest.mark.parametrize(
    "damage", [{"version": 2}, {"files": []}, {"links": [[1]]}, {"overrides": "x"}, {"files": {}}]
)
def test_damaged_sources_are_refused(variant, damage):
    with pytest.raises(InputError, match="record the run again"):
        Machine.from_sources(variant.sources() | damage)
