import contextlib
import csv
import json
import socket
from urllib.parse import quote

import pytest
from hmi.controllers import oven_machine, running, until
from prometheus_client.parser import text_string_to_metric_families

from softplc.hmi.console.server import MAX_CONNECTIONS

TOKEN = "0123456789abcdef"


def test_tags_have_their_own_types_and_match_the_map(oven):
    values = oven.get("/api/tags")
    assert values.keys() == oven.rows.keys()
    names = "plc.fault", "plc.scans", "oven.setpoint", "plc.message"
    assert [type(values[name]) for name in names] == [bool, int, float, str]


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "evil.example"},
        {"Host": "127.0.0.1.evil.example"},
        {"Host": "localhost@evil.example"},
        {"Host": "192.0.2.1"},
        {"Host": ""},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_other_sites_can_neither_read_nor_write(oven, headers):
    assert oven.http("GET", "/api/tags", headers=headers)[0] == 403
    assert oven.http("POST", "/api/tags", {"oven.batches": 2}, headers)[0] == 403
    assert oven["oven.batches"] == 1


def test_a_token_guards_everything_but_the_page(tmp_path):
    more = "hmi: {console: {token_file: token, names: [Edm-3.Shop]}}"
    description, env = oven_machine(tmp_path, more)
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-8-sig")
    right = {"Authorization": f"Bearer {TOKEN}", "Host": "edm-3.shop"}
    with running(tmp_path, description, env=env) as oven:
        for path in ("/api/tags", "/metrics", "/console/status", "/api/history.csv"):
            assert oven.http("GET", path)[0] == 401
            assert oven.http("GET", path, headers={"Authorization": "Bearer é"})[0] == 401
            assert oven.http("GET", path, headers=right)[0] == 200
        assert oven.http("PUT", "/api/programs/a.nc", b"x")[0] == 401
        assert oven.http("GET", "/")[0] == 200
        assert oven.http("GET", "/static/../routes.py")[0] == 404
    assert TOKEN not in oven.log.read_text()


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"", 400),
        (b"[1]", 400),
        (b"\xff\xfe\0", 400),
        pytest.param(b"[" * 10_000, 400, id="deep"),
        pytest.param(b" " * 20_000, 413, id="large"),
        (b'{"oven.batches": 2, "oven.setpoint": NaN}', 400),
        (b'{"oven.batches": 2, "oven.setpoint": "9"}', 400),
        (b'{"oven.batches": 2, "plc.state": 3}', 400),
        (b'{"oven.batches": 2, "\\ud800": 3}', 400),
    ],
)
def test_a_bad_write_is_explained_and_changes_nothing(oven, body, status):
    answer = oven.http("POST", "/api/tags", body)
    assert (answer[0], list(json.loads(answer[1]))) == (status, ["error"])
    assert oven["oven.batches"] == 1


@pytest.mark.parametrize(
    "name", ["../x.nc", "a/../../x.nc", "/x.nc", "..", "..\\x.nc", ".x", "a\0b", "a\nb", "x" * 300]
)
def test_an_upload_stays_in_the_folder(oven, name):
    before = set(oven.state.parent.rglob("*x*"))
    assert oven.http("PUT", f"/api/programs/{quote(name, safe='')}", b"x")[0] in (400, 404)
    assert oven.http("POST", "/api/load", {"name": name})[0] == 409
    assert set(oven.state.parent.rglob("*x*")) == before


def test_a_broken_or_oversized_upload_keeps_the_old_file(oven):
    path, folder = "/api/programs/kept.nc", oven.state / "programs"
    assert oven.http("PUT", path, b"old")[0] == 200
    assert oven.http("PUT", path, b"", {"Content-Length": str(2**40)})[0] == 413
    with socket.create_connection(("127.0.0.1", oven.http_port)) as connection:
        head = f"PUT {path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n\r\nnew"
        connection.sendall(head.encode())
        until(lambda: list(folder.glob(".upload-*")))
    until(lambda: not list(folder.glob(".upload-*")))
    assert (folder / "kept.nc").read_bytes() == b"old"
    assert [oven.http("DELETE", path)[0] for _ in range(2)] == [200, 404]


def test_silent_connections_lock_nobody_out(oven):
    with contextlib.ExitStack() as stack:
        silent = [
            stack.enter_context(socket.create_connection(("127.0.0.1", oven.http_port), 60))
            for _ in range(MAX_CONNECTIONS + 5)
        ]
        assert oven["oven.batches"] == 1
        with contextlib.suppress(ConnectionResetError):
            assert silent[0].recv(1) == b""


def test_why_it_will_not_start(oven):
    oven.write({"oven.door_open": True, "oven.too_hot": True})
    blockers = oven.get("/console/status")["blockers"]
    assert blockers[0]["tag"] == "oven.overheated"
    assert {
        "text": "The door is open",
        "remedy": "Close the door",
        "tag": "oven.closed",
        "code": 100 + int(oven.rows["oven.closed"]["address"]),
    } in blockers


def test_the_history_keeps_changes_and_a_formula_stays_text(oven):
    oven.write({"oven.setpoint": 21.5, "oven.too_hot": True})
    rows = list(csv.DictReader(oven.http("GET", "/api/history.csv")[1].decode().splitlines()))
    newest = {row["source"]: row["text"] for row in reversed(rows)}
    assert newest["oven.setpoint"] == "Changed from 20.0 to 21.5 by HTTP 127.0.0.1"
    assert newest["oven.overheated"] == "'=HYPERLINK(1) <b>hot</b>. Let it cool"


def test_a_trend_has_every_scan_once(oven):
    first = oven.get("/console/trend?tag=oven.ticks")
    oven.write({"oven.ring": True})
    second = oven.get(f"/console/trend?tag=oven.ticks&from={first['next']}")
    ticks = first["series"][0] + second["series"][0]
    assert second["series"][0]
    assert ticks == list(range(int(ticks[0]), int(ticks[-1]) + 1))
    assert oven.http("GET", "/console/trend?tag=plc.message")[0] == 400


def test_metrics(oven):
    oven.write({"oven.too_hot": True})
    families = text_string_to_metric_families(oven.http("GET", "/metrics")[1].decode())
    samples = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert samples["softplc_state", "oven", "fault"] == 1
    assert samples["softplc_state", "oven", "ready"] == 0
    assert samples["softplc_alarm", "oven.overheated", "oven", "fault"] == 1
    assert samples["softplc_tag", "oven", "oven.setpoint", "C"] == 20
    assert 0 < samples["softplc_scans_total", "oven"] <= oven["plc.scans"]


def test_panels_are_joined_and_lose_what_the_machine_lacks(oven):
    (panel,) = oven.get("/console/layout")["panels"]
    assert [control["label"] for control in panel["controls"]] == ["Bread", "Batches"]


def test_a_real_machine_has_no_practice_keys_and_this_one_no_mdi(oven):
    assert "faults" not in oven.get("/console/layout")
    assert oven.http("GET", "/console/practice")[0] == 404
    assert oven.http("POST", "/console/practice", {"key": "new_workpiece"})[0] == 404
    assert oven.http("POST", "/api/mdi", {"text": "G00 X1."})[0] == 404


def test_a_plugin_s_own_options_stay_in_the_console_and_are_no_transform(oven):
    shown = {o["name"] for o in oven.get("/console/layout")["options"] if not o["hidden"]}
    assert shown == {"scale", "fan"}
    oven.http("PUT", "/api/programs/loaf", "bake")
    assert oven.http("POST", "/api/load", {"name": "loaf", "options": {"scale": "large"}})[0] == 200
    assert (oven["hmi.scale"], oven["hmi.transformed"]) == (1, "")
    assert oven.http("DELETE", "/api/programs/loaf")[0] < 300
