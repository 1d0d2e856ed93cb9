import pytest

from softplc.hmi.diagnosis import TimeLeft


def test_time_left_ignores_the_wait_at_the_start_and_pauses():
    left = TimeLeft()
    assert {left.estimate_s(True, 1, 0) for _ in range(20)} == {-1}
    estimates = [left.estimate_s(True, 1, 0.5 * second) for second in range(1, 21)]
    assert estimates[-1] == pytest.approx(90 / 0.5)
    assert [left.estimate_s(True, 0, 10) for _ in range(500)][-1] == estimates[-1]
    assert left.estimate_s(False, 0, 10) == -1
