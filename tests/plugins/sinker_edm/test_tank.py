import pytest


@pytest.mark.parametrize(
    ("fault", "point", "alarm"),
    [
        ("low_level", "level_ok", "level is low"),
        ("tank_leak", "tank_full", "tank fell"),
        ("fire", "no_fire", "Fire"),
        ("overheat", "temperature_c", "too hot"),
    ],
)
def test_a_fire_interlock_stops_the_discharge_in_the_scan_that_sees_it(
    burning, fault, point, alarm
):
    sim = burning()
    before = sim[f"device.io.{point}"]
    sim.plant.set_fault(fault)
    while sim[f"device.io.{point}"] == before:
        assert sim["device.generator.on"]
        sim.step()
    assert not sim["device.generator.on"]
    for _ in range(15):
        sim.step()
        assert not sim["device.generator.on"]
    assert alarm in sim["plc.message"]
    sim.wait(0.3)
    sim.plant.set_fault(fault, False)
    result = sim.run_job(60)
    assert (result["state"], result["part"]["uncovered_sparks_s"]) == ("complete", 0)


def test_the_tank_is_not_drained_under_a_burn_but_is_after_the_job(burning):
    sim = burning()
    sim["tank.drain"] = True
    sim.wait(0.2)
    assert sim.truth("tank.level") == 1
    assert "drain" in sim["plc.refusal"]
    sim.run_job(60)
    assert sim.truth("tank.level") == 0
    sim["tank.fill"] = True
    sim.wait(0.5)
    assert sim.truth("tank.tank_full")


def test_a_tank_that_does_not_fill_is_an_alarm(sinking):
    sim = sinking("G01 Z-0.1\nM02", "blocks.tank.fill_within_s=1", attended=False)
    sim.plant.set_fault("tank_leak")
    assert "does not fill" in sim.run_job(30)["alarms"][0]


@pytest.mark.parametrize(
    ("code", "valve"), [("M71", "jet"), ("M72", "pressure"), ("M73", "suction")]
)
def test_each_flushing_opens_its_valve_and_holds_the_pressure(burning, code, valve):
    sim = burning(f"{code}\nG01 Z-1.\nM02", "blocks.flushing.setpoint_kpa=200")
    sim.wait(1)
    opened = [v for v in ("jet", "pressure", "suction") if sim.truth(f"device.io.{v}_valve")]
    assert opened == [valve]
    assert sim.truth("tank.pressure_kpa") == pytest.approx(200, abs=5)


def test_timed_flushing_opens_only_in_jumps_and_stays_under_400_kpa(burning):
    settings = "blocks.flushing.setpoint_kpa=300", "blocks.jump.interval_s=0.3"
    sim, seen = burning("M74\nG01 Z-0.1\nM02", *settings), []
    sim.watchers.append(lambda: seen.append((sim.truth("tank.jet") > 0, sim["generator.on"])))
    result = sim.run_job(60)
    assert seen.count((True, False)) > 5 * seen.count((True, True))
    assert 290 < result["part"]["peak_pressure_kpa"] < 400


def test_too_much_pressure_stops_the_pump(burning):
    sim = burning()
    sim.force("device.io.pressure_kpa", 395)
    sim.wait(0.05)
    assert "pressure is too high" in sim["plc.message"]
    assert not sim.truth("device.io.pump_on")


def test_a_clogged_filter_only_warns(burning):
    sim = burning()
    sim.plant.set_fault("clogged_filter")
    result = sim.run_job(60)
    assert result["state"] == "complete"
    assert "filter is clogged" in result["alarms"][0]


@pytest.mark.parametrize("key", ["fill", "drain"])
def test_the_keys_are_refused_in_a_fault_and_not_obeyed_after_it(burning, key):
    sim = burning()
    sim.plant.set_fault("estop")
    sim.until("plc.fault", 1)
    sim[f"tank.{key}"] = True
    sim.step(2)
    assert sim["plc.refusal"].startswith(f"{key}: reset this first")
    sim.plant.set_fault("estop", False)
    sim.press("reset")
    sim.until(lambda: not sim["plc.fault"], 5)
    sim.step(2)
    assert not (sim["tank.fill_valve"])
    assert not (sim["tank.drain_valve"])


def test_a_fill_by_hand_goes_on_through_homing_and_a_dry_run_leaves_it(sinking):
    sim = sinking("G01 Z0.1\nM02", "plant.tank.fills_in_s=2")
    sim.until("plc.fresh")
    sim["tank.fill"] = sim["cmd.dry_run"] = True
    assert sim.run_job(30)["state"] == "complete"
    sim.wait(2)
    assert sim.truth("tank.tank_full")


def test_the_pump_key_flushes_in_a_pause(burning):
    sim = burning()
    sim.press("pause")
    sim.wait(1)
    assert sim.truth("fluid.flow") < 0.1
    sim["pump.run"] = True
    sim.wait(2)
    assert sim["flushing.jet_valve"]
    assert sim.truth("fluid.flow") > 0.9
    assert not sim.truth("generator.active")
