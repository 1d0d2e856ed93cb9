import contextlib
import os
import select
import socket

import pytest

from softplc.runtime import streams
from softplc.runtime.streams import SteadyStream


def socket_pair():
    return [end.detach() for end in socket.socketpair()]


@pytest.mark.parametrize("ends", [os.pipe, os.openpty, socket_pair])
def test_an_unread_log_never_blocks_and_says_what_it_lost(ends, monkeypatch):
    monkeypatch.setattr(streams, "UNREAD_S", 0)
    monkeypatch.setattr(streams, "MAX_UNWRITTEN_BYTES", 1000)
    reader, writer = ends()
    stream = SteadyStream(writer)
    for number in range(2000):
        print(f"{number:0500}", file=stream)
    assert (stream.problem, os.get_blocking(writer)) == ("nothing reads it", True)
    read = b""
    while stream.problem:
        if select.select([reader], [], [], 0.1)[0]:
            read += os.read(reader, 2**16)
        stream.flush()
    print("end", file=stream)
    while b"end" not in read:
        stream.flush()
        read += os.read(reader, 2**16)
    # A terminal makes room by itself now and then, so there may be several notes.
    due, lost = 0, None
    for line in filter(None, read.decode().replace("end", "2000").splitlines()):
        if line.endswith("are lost"):
            lost = (lost or 0) + int(line.split()[0])
            continue
        # The limit may fall between a line and its end.
        assert int(line) in ((due,) if lost is None else (due + lost, due + lost - 1))
        due, lost = int(line) + 1, None
    assert (due, stream.problem) == (2001, "")
    assert b"are lost" in read
    for end in (reader, writer):
        os.close(end)


def test_lines_wait_for_a_full_disk(tmp_path):
    with open("/dev/full", "wb") as full, (tmp_path / "log").open("wb") as freed:
        stream = SteadyStream(full.fileno())
        print("kept \udcff", file=stream)
        assert stream.problem == "No space left on device"
        os.dup2(freed.fileno(), full.fileno())
        stream.flush()
    assert ((tmp_path / "log").read_text(), stream.problem) == ("kept \\udcff\n", "")


@pytest.mark.parametrize("ends", [os.pipe, os.openpty, socket_pair])
def test_a_reader_that_has_gone_is_a_problem_and_no_error(ends):
    reader, writer = ends()
    with contextlib.closing(SteadyStream(writer)) as stream:
        os.close(reader)
        print("line", file=stream)
        assert stream.problem
    os.close(writer)
