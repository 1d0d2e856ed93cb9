import json
import marshal
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc.scan.plain_data import from_json, to_json
from softplc.scan.recording.batch import Batch, Checkpoint
from softplc.scan.recording.window import Window
from softplc.sim.recorder import recording
from support import ELBOW

PLAIN = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False)
    | st.text()
    | st.binary(),
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.sampled_from(["a", "$bytes", "$tuple", 3]), inner)
    ),
    max_leaves=10,
)


@given(PLAIN)
def test_state_survives_json_exactly(value):
    assert repr(from_json(to_json(value))) == repr(value)


@pytest.fixture
def recorded(job, tmp_path):
    """Starts in the middle of the cut, so a replay depends on the saved state."""
    sim = job(ELBOW, faults=["short@1.2+0.1", "power_loss@1.6+0.3"])
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.3)
    with recording(sim, path := tmp_path / "cut.rec"):
        sim["servo.reference"] = 0.4
        assert sim.run_job()["state"] == "complete"
    return path


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as old:
        members = {member: old.read(member) for member in old.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as new:
        for member, data in members.items():
            new.writestr(member, data)
    return path


def test_a_recording_replays_without_its_files_and_exports_any_tag(cli, recorded, tmp_path):
    (tmp_path / "job.nc").unlink()
    result = cli("replay", recorded, "--export", "servo.reference", "--export", "path.y")
    assert (result.exit_code, "identical" in result.stderr) == (0, True)
    lines = result.stdout.splitlines()
    assert lines[0] == "scan,t,servo.reference,path.y"
    assert lines[-1].endswith(",0.4,0.5")


def test_a_replay_names_the_first_scan_and_tag_that_differ(cli, recorded):
    with zipfile.ZipFile(recorded) as archive:
        first = json.loads(archive.read("header.json"))["first_scan"]
    calls = json.dumps([[first + 50, "write", {"cmd.pause": True}]]).encode()
    rewritten(recorded, "calls.json", lambda old: old[:-1] + b"," + calls[1:])
    result = cli("replay", recorded)
    assert result.exit_code == 1
    assert f"first at scan {first + 51}, where device." in result.stdout


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("header.json", lambda d: d.replace(b'"version":2', b'"version":9'), "version 9"),
        ("scans.bin", lambda d: d[:-3], "ends in the middle"),
        ("scans.bin", lambda d: bytes(len(d)), "do not fit"),
        ("state.json", lambda d: d[:-9], "damaged"),
        ("calls.json", lambda d: d.replace(b'"write"', b'"__init__"'), "unknown call"),
    ],
)
def test_a_damaged_recording_is_a_clear_error(cli, recorded, name, change, cause):
    result = cli("replay", rewritten(recorded, name, change))
    assert result.exit_code == 2
    assert result.stderr.startswith(f"{recorded}:1: ")
    assert cause in result.stderr


def test_other_files_are_no_recordings(cli, write):
    assert cli("replay", write("x.rec", b"\x80\x04cos\nsystem\n.")).exit_code == 2


def batch(first):
    return Batch(first, marshal.dumps([]), [], Checkpoint(first + 100, "", b"state"))


def test_the_window_keeps_at_least_a_minute_and_little_more():
    window = Window(0.001, Checkpoint(0, "", b"state"))
    for first in range(0, 200_000, 100):
        window.add(batch(first))
        start, batches = window.contents()
        assert min(first + 100, 60_000) <= 100 * len(batches) <= 65_000
        assert (start.scan, start.values) == (batches[0].first, b"state")


def test_the_window_starts_again_after_a_dropped_batch():
    window = Window(0.001, Checkpoint(0, "", b"state"))
    for first in (0, 100, 300, 400):
        window.add(batch(first))
    start, batches = window.contents()
    assert (start.scan, [b.first for b in batches]) == (400, [400])
