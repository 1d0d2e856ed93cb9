import contextlib
import ipaddress
import time
from collections import Counter
from types import SimpleNamespace
from unittest import mock

import pytest
from hmi.controllers import Panel, frame

from softplc import load_machine
from softplc.hmi.access import may_write
from softplc.hmi.modbus import tcp
from softplc.hmi.registers.register_map import RegisterMap

READ_STATE = b"\x04\0\0\0\1"


def closed(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionResetError:
        return True


def test_a_frame_may_arrive_byte_by_byte(panel):
    for byte in frame(READ_STATE):
        panel.connection.sendall(bytes([byte]))
    assert panel.reply()[:2] == b"\x04\x02"


def test_requests_sent_together_are_answered_in_order(panel):
    write, read = b"\x05\xf2\x31\xff\0", b"\x01\xf2\x31\0\1"
    panel.connection.sendall(frame(read) + frame(write) + frame(read) * 300)
    assert [panel.reply() for _ in range(302)] == [b"\1\1\0", write, *[b"\1\1\1"] * 300]


@pytest.mark.parametrize("garbage", [b"GET / HTTP/1.1\r\n\r\n", bytes(12), b"\0\1\0\0\xff\xff\1\3"])
def test_garbage_ends_its_own_connection(panel, oven, garbage):
    with oven.connect() as connection:
        connection.sendall(garbage)
        assert closed(connection)
    assert panel.read("oven.batches") == 1


def test_the_next_request_does_not_complete_an_abandoned_write(panel, oven):
    panel.connection.sendall(frame(b"\x10\xf2\x32\0\2\4\0\0\0\0")[:-4])
    oven.write({"oven.ring": True})
    time.sleep(tcp.MAX_FRAME_S + 0.2)
    panel.connection.sendall(frame(READ_STATE, transaction=1))
    assert closed(panel.connection)
    assert oven["oven.batches"] == 1


def test_silent_connections_lock_nobody_out(panel, oven):
    panel.read("plc.state")
    with contextlib.ExitStack() as stack:
        silent = [stack.enter_context(oven.connect()) for _ in range(tcp.MAX_CONNECTIONS + 5)]
        assert Panel(silent[-1], oven.rows).read("oven.batches") == 1
        assert closed(silent[0])
        assert panel.read("oven.batches") == 1


@pytest.mark.parametrize(
    ("peer", "allowed"),
    [
        ("127.0.0.1", True),
        ("::1", True),
        ("192.0.2.9", True),
        ("::ffff:192.0.2.9", True),
        ("192.0.2.17", False),
        ("", False),
    ],
)
def test_who_may_write(peer, allowed):
    assert may_write(peer, [ipaddress.ip_network("192.0.2.0/28")]) is allowed


def test_an_unlisted_client_reads_but_cannot_write():
    machine = load_machine("wire_fast", ["hmi.modbus.writers=[192.0.2.1]"])
    tag_server = SimpleNamespace(
        machine=machine, map=RegisterMap(machine, {}), counters=Counter(), read=lambda _: [12]
    )
    transport = mock.Mock(is_closing=lambda: False, get_extra_info=lambda _: ("192.0.2.2", 1))
    connection = tcp.TcpClients(tag_server)()
    connection.connection_made(transport)
    connection.data_received(frame(b"\x06\0\0\0\5") + frame(b"\x03\0\0\0\1"))
    replies = [call.args[0] for call in transport.write.call_args_list]
    assert replies == [frame(b"\x86\x01"), frame(b"\x03\x02\0\x0c")]
