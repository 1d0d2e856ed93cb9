import math
import random
import struct

import pytest

from softplc import (
    Block,
    Debounced,
    Input,
    InputError,
    InRange,
    MustAnswer,
    Never,
    Output,
    Parameter,
    Setting,
)

PROFILE = """
read_write: true
inputs:
  full: {address: 0, bit: 0}
  empty: {address: 0, bit: 1}
  count: {address: 1}
  oil: {address: 2, type: float32, unit: degC}
  spare: {address: 4, type: float32}
outputs:
  valve: {address: 10, bit: 0}
"""
MACHINE = "devices: {io: {profile: io.yaml, port: 15999}}\nblocks:\n  guard: {%s}\n"
CHECK = "type: sensor_check, message: Wrong, "
SCAN_S = 0.002


class Vat(Block):
    full = Input(bool)
    empty = Input(bool, default=False)
    oil = Input(float, unit="degC")
    filling = Parameter(False)
    fill_s = Setting(float, 0.2, unit="s")
    valve = Output(bool, io=True)

    filled = Debounced("full")
    slow = MustAnswer("Slow", "filled", when="valve", within_s="fill_s", remedy="Look")
    both = Never("Both", "full and empty", remedy="Look")
    hot = InRange("Hot", "oil", high="hottest", when="not plc.fault", remedy="Look")

    @property
    def hottest(self) -> float:
        return 90.0

    def scan(self, dt):
        self.valve = self.filling


@pytest.fixture
def build(simulation, write, plugin):
    def make(entry, *overrides, vat=Vat):
        write("io.yaml", PROFILE)
        plugin(vat=vat)
        return simulation(write("m.yaml", MACHINE % entry), "scan.period_ms=2", *overrides)

    return make


@pytest.fixture
def vat(build):
    return lambda *overrides, **kind: build("type: trial.vat, device: io", *overrides, **kind)


def report(sim, **points):
    for name, value in points.items():
        sim.force(f"device.io.{name}", value)


def time_to_fault(sim, limit_s=3.0, each_scan=lambda: None):
    for scan in range(round(limit_s / SCAN_S)):
        each_scan()
        sim.step()
        if sim["plc.fault"]:
            return scan * SCAN_S
    return math.inf


def reset(sim):
    sim.press("reset")
    sim.until(lambda: not sim["plc.resetting"])


@pytest.mark.parametrize(("oil", "trips"), [(-5, 0), (150, 0), (-5.5, 1), (150.5, 1), (3e38, 1)])
def test_a_range_includes_its_ends(build, oil, trips):
    sim = build(CHECK + "in_range: device.io.oil, low: -5, high: 150, within_s: 0.5")
    report(sim, oil=oil)
    assert time_to_fault(sim, 1) == pytest.approx(0.5 if trips else math.inf, abs=0.005)


def test_a_contradiction_names_its_readings_and_stays_until_they_agree(build):
    sim = build(CHECK + "never: device.io.full and device.io.empty")
    report(sim, full=True, empty=True)
    assert time_to_fault(sim) == pytest.approx(0.3, abs=0.005)
    assert sim["plc.message"] == "Wrong: device.io.full is true, device.io.empty is true"
    reset(sim)
    assert sim["plc.fault"]
    report(sim, empty=False)
    reset(sim)
    assert not sim["plc.fault"]


@pytest.mark.parametrize(("share", "within_s"), [(0.1, math.inf), (0.9, 0.5)])
def test_noise_neither_trips_a_check_nor_defeats_it(build, share, within_s):
    sim, draw = build(CHECK + "never: device.io.full"), random.Random(1)
    took_s = time_to_fault(sim, 3, lambda: report(sim, full=draw.random() < share))
    assert took_s == math.inf if share < 0.5 else took_s < within_s


@pytest.mark.parametrize("poll_ms", [2, 40, 100])
def test_a_counter_is_frozen_only_when_two_samples_agree(build, poll_ms):
    rule = "must_change: device.io.count, when: device.io.full, within_s: 0.03"
    sim = build(CHECK + rule, f"devices.io.period_ms={poll_ms}", "devices.io.timeout_ms=900")
    assert time_to_fault(sim, 0.5) == math.inf
    report(sim, full=True)
    assert time_to_fault(sim, 1, lambda: report(sim, count=sim["plc.scans"])) == math.inf
    assert time_to_fault(sim) <= (max(30, poll_ms) + poll_ms + 4) / 1000


def test_a_silent_device_is_not_taken_for_a_frozen_one(build):
    sim = build(CHECK + "must_change: device.io.count, within_s: 0.03")
    sim.watchers.append(lambda: report(sim, count=sim["plc.scans"]))
    sim.plant.set_fault("link_loss")
    sim.wait(0.1)
    sim.plant.set_fault("link_loss", False)
    sim.wait(0.5)
    assert sim["plc.fresh"]
    assert not sim["guard.active"]


def test_a_warning_goes_with_its_cause(build):
    sim = build(CHECK + "must_answer: device.io.full, severity: warning")
    sim.wait(1)
    assert sim["guard.active"]
    assert not sim["plc.fault"]
    report(sim, full=True)
    sim.wait(0.4)
    assert not sim["guard.active"]


def test_each_order_gets_the_whole_time(vat):
    sim = vat()
    for _ in range(3):
        sim["guard.filling"] = True
        assert time_to_fault(sim, 0.19) == math.inf
        sim["guard.filling"] = False
        sim.step()
    sim["guard.filling"] = True
    assert time_to_fault(sim) == pytest.approx(0.2, abs=0.005)
    assert sim["plc.message"] == "Slow: device.io.full is false"


def test_a_limit_can_be_a_property(vat):
    report(sim := vat(), oil=91.0)
    time_to_fault(sim)
    assert sim["plc.message"] == "Hot: device.io.oil is 91 degC"


@pytest.mark.parametrize("change", ["wire={empty: true}", "checks_off=[both]"])
def test_a_check_is_left_out_without_its_sensor_or_on_request(vat, change):
    report(sim := vat(), full=True, empty=True)
    assert time_to_fault(sim, 1) < 1
    report(sim := vat(f"blocks.guard.{change}"), full=True, empty=True)
    assert time_to_fault(sim, 1) == math.inf


def test_a_check_that_is_switched_off_is_warned_of(cli, write):
    write("io.yaml", PROFILE)
    file = write("m.yaml", MACHINE % (CHECK + "never: device.io.full, checks_off: [active]"))
    assert "m.yaml:3: the check guard.active is switched off" in cli("check", file).output


@pytest.mark.parametrize(("poll_ms", "samples"), [(2, 6), (40, 3)])
def test_a_switch_is_believed_after_its_time_and_three_samples(vat, poll_ms, samples):
    sim = vat(f"devices.io.period_ms={poll_ms}", "devices.io.timeout_ms=900")
    switch, scans = sim.controller.plc.alarms["guard.filled"], poll_ms // 2
    for held, believed in ((samples - 1, False), (samples, True)):
        report(sim, full=True)
        sim.step(held * scans)
        report(sim, full=False)
        seen = [sim.step() or switch.value for _ in range(12 * scans)]
        assert (any(seen), seen[-1]) == (believed, False)


@pytest.mark.parametrize(("share", "rattles"), [(0.05, False), (0.3, True)])
def test_a_switch_that_rattles_is_a_fault(vat, share, rattles):
    sim, draw = vat(), random.Random(2)
    took_s = time_to_fault(sim, 5, lambda: report(sim, full=draw.random() < share))
    assert took_s < 1 if rattles else took_s == math.inf
    assert sim["plc.message"] == "A switch rattles: device.io.full" * rattles
    report(sim, full=False)
    sim.wait(1)
    reset(sim)
    assert not sim["plc.fault"]


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize(("point", "read"), [(slice(-8, -4), True), (slice(-4, None), False)])
def test_what_is_not_finite_is_a_fault_if_a_block_reads_it(vat, value, point, read):
    report(sim := vat(), oil=20.0)
    sim.step(3)
    device = sim.plant.devices["io"]
    answer = device.answer

    def garble(pdu):
        reply = bytearray(answer(pdu))
        reply[point] = struct.pack(">f", value)
        return bytes(reply)

    device.answer = garble
    sim.step(3)
    assert (sim["device.io.oil"], sim["device.io.spare"]) == (20.0, 0.0)
    reset(sim)
    assert sim["plc.message"] == "A reading is not a number: device.io.oil" * read
    device.answer = answer
    reset(sim)
    assert not sim["plc.fault"]


@pytest.mark.parametrize(
    ("entry", "complaint"),
    [
        ("when: device.io.full", "exactly one of in_range"),
        ("never: true, must_answer: true", "exactly one of"),
        ("in_range: device.io.oil", "needs 'low', 'high' or both"),
        ("in_range: device.io.oil, low: 2, high: 1", "'low' is above 'high'"),
        ("never: true, low: 2", "'low' belongs to 'in_range'"),
        ("never: device.io.oil", "gives a number where"),
        ("never: device.io.ful", "device.io.full"),
        ("never: true, checks_off: [activ]", "has no check 'activ'"),
    ],
)
def test_a_wrong_entry_is_refused_at_its_line(build, entry, complaint):
    with pytest.raises(InputError, match=f"m.yaml:3: .*{complaint}"):
        build(CHECK + entry)


def test_a_wrong_name_in_a_plugins_check_blames_the_plugin(vat):
    class Careless(Vat):
        both = Never("Both", "full and emty", remedy="Look")

    with pytest.raises(InputError, match=r"plugin 'trial' .* guard\.both .* 'emty' .* 'empty'"):
        vat(vat=Careless)
