import pytest

from softplc.scan.channel import Backlog, Channel


@pytest.mark.parametrize(("limit_bytes", "whole"), [(10**7, True), (10**6, False)])
def test_a_backlog_keeps_the_order_and_drops_only_past_its_limit(limit_bytes, whole):
    ours, theirs = Channel.pair()
    with ours.socket, theirs.socket:
        backlog, heard = Backlog(theirs, limit_bytes), []
        assert not backlog.add("too long", bytes(300_000))
        for number in range(100):
            assert backlog.add("batch", (number, bytes(50_000)))
            backlog.send(2)
        assert 0 < backlog.size_bytes <= limit_bytes
        while message := ours.receive():
            heard.append(message[1][0])
            backlog.send(2)
    assert (heard == sorted(set(heard)), heard[-1], len(heard) == 100) == (True, 99, whole)
