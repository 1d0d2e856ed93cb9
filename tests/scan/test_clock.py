import os

import pytest

from softplc import State
from softplc.scan import clock
from support import ELBOW


class FakeTime:
    """Each look at the clock takes a microsecond, and each sleep runs 30 us over."""

    now_ns = 0

    def monotonic_ns(self):
        self.now_ns += 1000
        return self.now_ns

    def sleep(self, seconds):
        self.now_ns += round(seconds * 1e9) + 30_000


@pytest.fixture
def fake(monkeypatch):
    monkeypatch.setattr(clock, "time", fake := FakeTime())
    return fake


def test_deadlines_are_absolute_so_lateness_does_not_add_up(fake):
    real = clock.RealClock(0.001)
    for _ in range(1000):
        real.wait()
        fake.now_ns += 400_000
    assert fake.now_ns == pytest.approx(1e9 + 430_000, abs=10_000)


def test_missed_deadlines_are_skipped_and_never_made_up(fake):
    real = clock.RealClock(0.001, spin_s=0.0001)
    fake.now_ns += 5_500_000
    assert real.wait() == pytest.approx(0.0045, abs=1e-5)
    assert real.wait() < 2e-6
    assert fake.now_ns == pytest.approx(6_000_000, abs=5000)


def test_it_says_so_where_real_time_priority_is_not_permitted(monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "sched_setscheduler", refuse)
    assert "not permitted" in clock.take_priority(80)


@pytest.mark.parametrize(("late_s", "state"), [(0.011, State.IDLE), (0.161, State.FAULT)])
def test_short_overruns_are_counted_and_a_long_one_is_a_fault(job, monkeypatch, late_s, state):
    sim = job(ELBOW)
    with monkeypatch.context() as patch:
        patch.setattr(sim.cycle.clock, "wait", lambda: late_s)
        sim.step()
    sim.step()
    assert (sim["plc.overruns"], sim["plc.state"]) == (int(late_s / 0.002), state)


def test_a_cut_goes_on_as_scan_heartbeat_and_pulse_counters_wrap(job):
    sim = job(ELBOW)
    sim.controller.restore({"plc.scans": 10 * 2**32 - 1200})
    pulses = sim.plant.models["generator"]
    pulses.open_count = pulses.spark_count = pulses.short_count = pulses.arc_count = 0xFFFF
    result = sim.run_job()
    assert (result["state"], result["alarms"], result["retreats"]) == ("complete", [], 0)
    assert result["scans"] > 10 * 2**32
