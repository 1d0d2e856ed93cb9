import pytest
from rig import alarms, reset, track
from rig.by_hand import command, cut_wire, gaps, go, jog, place, power_cycle, step

from softplc import Simulation, State, load_machine

BEND = "G92X0Y0\nG01X0.8\nG03X1.1Y0.3I0J0.3\nG01Y2.\nM02"
BLOCK = "plant.stock.block={at: [2, -5], size_mm: [10, 10], thickness_mm: 1}"


def in_the_kerf(job, key, machine="wire_slow"):
    sim = job(BEND, machine=machine)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.y"] > 0.6, 120)
    command(sim, key)
    return sim


@pytest.mark.parametrize("machine", ["wire_slow", "wire_fast"])
def test_a_wire_in_a_kerf_moves_only_along_it(job, machine):
    sim = in_the_kerf(job, "stop", machine)
    front, seen = place(sim, "xyu"), gaps(sim)
    for move in (
        lambda: step(sim, "x", 0.01),
        lambda: step(sim, "y", 0.05),
        lambda: step(sim, "y", -0.5),
        lambda: step(sim, "u", 0.1),
        lambda: jog(sim, "x", -2, 0.2),
        lambda: go(sim, "x", 0),
        lambda: command(sim, "home"),
    ):
        refusals = len(sim.notices)
        move()
        assert "wire.cut" in sim.notices[refusals].text
        assert place(sim, "xyu") == pytest.approx(front, abs=0.0003)
    step(sim, "y", -0.1)
    assert sim.truth("axis.y.position") == pytest.approx(front[1] - 0.1, abs=0.0003)
    jog(sim, "y", -2, 0.5)
    assert 0.2 < sim.truth("axis.y.position") < 0.32
    command(sim, "go_start")
    assert place(sim, "xy") == pytest.approx([0, 0], abs=0.0003)
    assert min(seen) > min(seen[1], 0) - 0.003
    assert not sim["planner.in_kerf"]
    assert not alarms(sim)


def test_the_kerf_is_remembered_across_a_restart(job):
    sim = in_the_kerf(job, "stop")
    power_cycle(sim)
    command(sim, "home")
    assert "wire.cut" in sim["plc.refusal"]
    jog(sim, "x", 2, 0.2)
    assert "wire.cut" in sim["plc.refusal"]
    cut_wire(sim)
    sim.home()
    assert sim.truth("wire.breaks") == 0


def test_a_pause_may_back_along_the_kerf_and_go_on_without_rethreading(job):
    sim = in_the_kerf(job, "pause")
    seen = gaps(sim)
    command(sim, "go_start")
    sim.press("start")
    while not sim["plc.complete"]:
        sim.step()
        assert sim["plc.running"] or sim["plc.complete"]
        assert sim.truth("wire.wire_ok")
    assert min(seen) > min(seen[1], 0) - 0.003


@pytest.mark.parametrize("machine", ["wire_slow", "wire_fast"])
def test_a_pause_may_cut_the_wire_move_away_and_lose_power(job, machine):
    sim = in_the_kerf(job, "pause", machine)
    furthest = sim["path.furthest_mm"]
    cut_wire(sim)
    step(sim, "y", 1.0), go(sim, "x", 5)
    power_cycle(sim)
    sim.press("start")
    sim.until(lambda: not sim["planner.off_path"])
    assert sim["path.furthest_mm"] == pytest.approx(furthest, abs=0.001)
    result = sim.run_job(120)
    assert (result["state"], result["part"]["wire_breaks"]) == ("complete", 0)


def test_the_wire_is_off_for_the_way_back_after_homing(job):
    sim = job("G92X0Y0\nG01X0.8\nG00Y5.\nG01X0\nM02", machine="wire_slow")
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.action"].get("name") == "unthread")
    sim.wait(0.05)
    sim.plant.set_fault("drive_restart:x", True)
    sim.step(2)
    sim.plant.set_fault("drive_restart:x", False)
    result = sim.run_job(120)
    assert (result["state"], result["part"]["wire_breaks"]) == ("complete", 0)
    assert alarms(sim) == ["axis.x.lost"]


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow", "wire_micro", "wire_rtu"])
def test_contact_stops_a_move_and_only_the_way_back_is_free(machine):
    sim = Simulation(load_machine(machine, [BLOCK]))
    sim.home()
    seen = gaps(sim)
    go(sim, "x", 5)
    assert alarms(sim) == ["contact.bumped"]
    reset(sim)
    sim.wait(0.2)
    touched = place(sim, "xy")
    sim.force("device.generator.contact", True)  # On a slow bus the stop itself may clear it.
    sim.wait(0.2)
    for axis, by in (("x", 0.1), ("y", 0.1), ("y", -0.1)):
        step(sim, axis, by)
        assert "back the way it came" in sim["plc.refusal"]
    command(sim, "home")
    assert place(sim, "xy") == pytest.approx(touched, abs=0.0003)
    step(sim, "x", -0.1)
    sim.force("device.generator.contact", None)
    sim.wait(0.2)
    assert sim["plc.state"] == State.READY
    jog(sim, "x", 10, 6 if machine == "wire_rtu" else 1)
    assert alarms(sim) == ["contact.bumped"] * 2
    assert -0.025 < min(seen) < 0
    assert sim.truth("wire.breaks") == 0


def test_the_table_does_not_turn_with_the_wire_in_the_stock(job):
    sim = in_the_kerf(job, "stop", "wire_5axis")
    command(sim, "go_start")
    for move in (go, step):
        move(sim, "c", 10)
        assert "the wire is in the stock" in sim["plc.refusal"]
    power_cycle(sim)
    command(sim, "home")
    assert "wire.cut" in sim["plc.refusal"]
    cut_wire(sim)
    sim.home()
    go(sim, "c", 10), step(sim, "c", -15)
    assert sim["axis.c.position"] == pytest.approx(355, abs=0.001)


def test_a_wire_taken_off_while_the_power_was_off_is_in_no_kerf(job):
    sim = in_the_kerf(job, "stop")
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.1)
    sim.plant.set_fault("wire_break", True)
    sim.wait(0.1)
    sim.plant.set_fault("wire_break", False)
    sim.plant.set_fault("power_loss", False)
    sim.wait(0.5)
    assert not sim["wire.whole"]
    sim.home()


def cut_in_a_small_block(job, moves):
    block = "plant.stock.block={at: [0.4, -0.4], size_mm: [0.6, 3], thickness_mm: 1}"
    sim = job(f"G92X0Y0\nG01{moves}\nM02", block, "plant.stock.held_by=glue", machine="wire_slow")
    assert sim.run_job(200)["state"] == "complete"
    sim.wait(0.2)
    return sim


def test_a_wire_that_has_cut_its_way_out_of_the_work_is_free(job):
    sim = cut_in_a_small_block(job, "X0.7\nY-1.8")
    assert not sim["planner.in_kerf"]
    step(sim, "x", 0.5), step(sim, "x", -0.5)
    assert not sim["plc.refusal"]
    rows = track(sim, "xy")
    command(sim, "go_start")
    assert all(abs(x - 0.7) < 0.01 or abs(y) < 0.01 for x, y in rows)
    assert place(sim, "xy") == pytest.approx([0, 0], abs=0.0003)
    assert not alarms(sim)


def test_a_wire_that_went_back_down_its_kerf_without_a_spark_is_still_in_it(job):
    sim = cut_in_a_small_block(job, "X0.7\nY2.\nY0.2")
    step(sim, "x", 0.1)
    assert "wire.cut" in sim["plc.refusal"]


def test_a_contact_on_the_way_out_of_a_kerf_is_not_driven_through(job):
    sim = in_the_kerf(job, "stop")
    sim.press("go_start")
    sim.until(lambda: sim["axis.y.position"] < 0.5)
    sim.force("device.generator.contact", True)
    sim.until("plc.fault")
    reset(sim)
    sim.wait(0.2)
    stopped = place(sim, "xy")
    command(sim, "go_start")
    assert "back the way it came" in sim["plc.refusal"]
    assert place(sim, "xy") == pytest.approx(stopped, abs=0.0003)
