import pytest

from softplc import InputError, State

PROFILE = """
extends: fast_wire_io
read_write: false
inputs:
  door: {address: 40, bit: 0}
  oil: {address: 41, scale: 0.1, unit: degC}
outputs:
  lamp: {address: 0x0180, bit: 0}
  valve: {address: 0x0180, bit: 1}
  fan: {address: 0x0181}
"""
MACHINE = """
extends: wire_fast
devices: {io: {profile: io.yaml, period_ms: 10}}
blocks:
  door: {type: interlock, requires: shut.on, message: The door is open, remedy: Close it}
  shut: {type: signal, when: device.io.door}
  cold: {type: alarm, when: device.io.oil < 5, message: Cold oil}
  warm: {type: alarm, when: device.io.oil > 30, message: Warm oil, severity: warning}
  lamp: {type: signal, when: plc.fault, live: true, wire: {on: device.io.lamp}}
  valve: {type: signal, when: true, wire: {on: device.io.valve}}
  fan: {type: number, equals: 900 / device.io.oil, whole: true, safe: 7,
        wire: {value: device.io.fan}}
plant:
  door: {type: signal, when: true, fault: door_open, wire: {on: device.io.door}}
  oil: {type: number, equals: 20, unit: degC, wire: {value: device.io.oil}}
"""


@pytest.fixture
def build(simulation, write):
    write("io.yaml", PROFILE)
    program = "G92 X0 Y0\nG01 X0.3\nM02\n"
    return lambda *more: simulation(write("m.yaml", MACHINE), *more, program=program, thickness=1)


def test_an_open_door_refuses_homing_and_stops_it(build):
    sim = build()
    sim.wait(0.1)
    sim.press("home")
    sim.wait(0.1)
    assert sim["plc.state"] == State.HOMING
    sim.plant.set_fault("door_open")
    sim.wait(0.05)
    assert sim["plc.state"] == State.IDLE
    sim.wait(0.5)
    sim.press("home")
    assert sim["plc.refusal"] == "home: The door is open (door.met)"


def test_an_open_door_pauses_the_cut_until_it_is_shut(build):
    sim = build()
    sim.home()
    sim.wait(0.1)
    sim.press("start")
    sim.until("generator.on")
    sim.plant.set_fault("door_open")
    sim.wait(0.05)
    assert (sim["plc.state"], sim["plc.message"]) == (State.PAUSED, "The door is open. Close it")
    assert not sim.truth("device.generator.on")
    sim.press("start")
    assert sim["plc.state"] == State.PAUSED
    sim.plant.set_fault("door_open", False)
    assert sim.run_job()["state"] == "complete"


def test_a_fault_latches_and_only_live_outputs_follow_their_expression(build):
    sim = build()

    def points():
        sim.wait(0.3)
        return [sim.truth(f"device.io.{name}") for name in ("lamp", "valve", "fan")]

    assert points() == [False, True, 45]
    sim.force("device.io.oil", 3)
    assert points() == [True, False, 7]
    sim.press("reset")
    assert points() == [True, False, 7]
    sim.force("device.io.oil", None)
    assert points() == [True, False, 7]
    sim.press("reset")
    assert points() == [False, True, 45]
    assert sim.result()["alarms"] == ["Cold oil. Remove the cause"]


def test_a_warning_comes_and_goes_by_itself(build):
    sim = build()
    for oil, active in ((35, True), (25, False)):
        sim.force("device.io.oil", oil)
        sim.wait(0.05)
        assert (sim["warm.active"], sim["plc.fault"]) == (active, False)


def test_logic_ignores_the_values_that_tags_start_with(build):
    ajar = "blocks.ajar={type: signal, when: 'latch(not shut.on, false)'}"
    sim = build(ajar, "blocks.cold.when=ajar.on or not shut.on")
    sim.wait(0.1)
    assert not sim["cold.active"]


def test_a_silent_device_fails_safe(build):
    sim = build()
    sim.until("door.met")
    sim.plant.set_fault("link_loss:io")
    sim.until("plc.fault")
    assert (sim["door.met"], sim["fan.value"], sim["lamp.on"]) == (False, 7, False)
    sim.step()
    assert sim["lamp.on"]


def test_dividing_by_zero_is_a_fault_that_names_the_block(build):
    sim = build("blocks.cold=null")
    sim.force("device.io.oil", 0)
    sim.until("plc.fault")
    assert sim["plc.message"] == "An expression has no value: fan"


def test_what_an_interlock_or_a_fault_reads_cannot_be_forced(build):
    forceable = build().controller.forceable.ranges
    assert [f"device.io.{n}" in forceable for n in ("door", "oil", "lamp")] == [False, False, True]
    assert "device.io.oil" in build("blocks.cold=null").controller.forceable.ranges


def test_a_loop_needs_previous(build):
    with pytest.raises(InputError, match=r"n -> n; in n, write previous\(TAG\)"):
        build("blocks.n={type: number, equals: n.value + 1}")
    sim = build("blocks.n={type: number, equals: previous(n.value) + 1}")
    sim.step(5)
    assert sim["n.value"] == 5


def test_timers_are_part_of_the_saved_state(build):
    text = "blocks.late={type: signal, when: 'on_delay(true, 1)'}"
    first, second = build(text), build(text)
    first.wait(0.9)
    memory = first.controller.memory
    second.controller.memory.restore(dict(zip(memory.names, memory.capture(), strict=True)))
    second.wait(0.2)
    assert second["late.on"]


def test_a_mistyped_permit_is_an_error(build):
    with pytest.raises(InputError, match="did you mean 'discharge'"):
        build("blocks.door.guards=[dischrage]")


def test_logic_comes_back_from_a_power_loss_with_no_false_alarm(build):
    sim = build("blocks.cold.when=not shut.on")
    sim.plant.inject("power_loss@0.2+0.5")
    result = sim.run_job()
    assert result["state"] == "complete"
    assert result["alarms"][0].startswith("Power loss")
    assert not any("Cold oil" in alarm for alarm in result["alarms"])
