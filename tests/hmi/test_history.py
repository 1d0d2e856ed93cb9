import asyncio
import contextlib
import sqlite3

import pytest

from softplc import InputError
from softplc.hmi import history as module
from softplc.hmi.history import History


def texts(path, *kinds, add=()):
    with contextlib.closing(History(path)) as history:
        for kind, text in add:
            history.add(kind, "source", text)
        return [event["text"] for event in asyncio.run(history.recent(list(kinds), -1))]


def test_events_outlast_a_restart_and_stay_text(tmp_path):
    path, hostile = tmp_path / "history.sqlite", "'); DROP TABLE events; --"
    texts(path, add=[("alarm", hostile), ("job", "a\udcff")])
    assert texts(path) == ["a?", hostile]
    assert texts(path, "alarm") == [hostile]
    assert texts(path, "' OR 1 --") == []


def test_one_kind_is_bounded_and_pushes_no_other_out(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MAX_ROWS_A_KIND", 50)
    flood = [("refused", str(n)) for n in range(1001)]
    kept = texts(tmp_path / "history.sqlite", add=[("alarm", "first"), *flood])
    assert kept == [*map(str, range(1000, 950, -1)), "first"]


def test_a_damaged_file_is_set_aside(write):
    path = write("history.sqlite", b"not a database" * 99)
    assert texts(path, add=[("alarm", "new")]) == ["new"]
    assert path.with_suffix(".damaged").read_bytes().startswith(b"not a database")


def test_a_newer_format_is_left_alone(tmp_path):
    with contextlib.closing(sqlite3.connect(tmp_path / "history.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="format version 2"):
        History(tmp_path / "history.sqlite")


def test_events_wait_while_the_file_cannot_be_written(tmp_path):
    path = tmp_path / "history.sqlite"
    with contextlib.closing(History(path)) as history:
        with contextlib.closing(sqlite3.connect(path)) as other:
            other.execute("BEGIN IMMEDIATE")
            history.add("alarm", "source", "kept")
            assert asyncio.run(history.recent([], 9)) == []
            assert "cannot be saved" in history.problem
        assert [event["text"] for event in asyncio.run(history.recent([], 9))] == ["kept"]
        assert history.problem == ""


def test_events_that_find_no_room_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(module, "MAX_UNWRITTEN", 2)
    kept = texts(tmp_path / "history.sqlite", add=[("alarm", text) for text in "abcde"])
    assert kept == ["3 events could not be saved, and are lost", "b", "a"]
