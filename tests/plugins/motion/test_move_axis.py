import pytest

from softplc import InputError

CUT = "G92 X0 Y0\nG01 X0.6\nM02\n"
MACHINE = """
extends: wire_fast
devices:
  lift: {profile: PROFILE, serial: /nowhere/tty, baud: 115200, timeout_ms: 1000}
blocks:
  axis.lift: {type: move_axis, device: lift, travel: [-5, 50], max_speed: 5}
plant:
  axis.lift: {type: move_drive, device: lift, start: -1.5}
"""


@pytest.fixture
def make(job, write):
    def homed(*overrides, profile="leadshine_cs2rs"):
        sim = job(CUT, *overrides, machine=write("m.yaml", MACHINE.replace("PROFILE", profile)))
        sim.until(lambda: sim["plc.fresh"] and sim["axis.lift.ready"])
        sim.home()
        return sim

    return homed


def go(sim, goal):
    sim.controller.write({"axis.lift.goal": goal, "axis.lift.go": True})
    sim.step()


@pytest.mark.parametrize("profile", ["leadshine_cs2rs", "delta_asda_a2"])
def test_it_homes_and_moves_with_one_trigger(make, profile):
    sim = make(profile=profile)
    assert sim.truth("axis.lift.position") == 0
    go(sim, 3.25)
    sim.press("start")
    assert "axis.lift.ready" in sim["plc.refusal"]
    sim.until("axis.lift.ready")
    assert sim.truth("axis.lift.position") == pytest.approx(3.25)
    assert (sim["axis.lift.position"], sim.truth("axis.lift.triggers")) == (pytest.approx(3.25), 1)


def test_a_goal_outside_the_travel_is_refused(make):
    sim = make()
    go(sim, 51.0)
    sim.wait(0.5)
    assert "from -5 to 50" in sim["plc.refusal"]
    assert sim.truth("axis.lift.triggers") == 0


@pytest.mark.parametrize("cause", ["stop", "estop", "drive_fault:lift", "link_loss:io"])
def test_a_move_is_stopped_and_does_not_go_on_by_itself(make, cause):
    sim = make()
    go(sim, 40.0)
    sim.wait(0.5)
    if cause == "stop":
        sim.press("stop")
    else:
        sim.plant.set_fault(cause)
        sim.wait(0.6)
        assert sim["plc.fault"]
        sim.plant.set_fault(cause, False)
        sim.wait(0.3)
        sim.press("reset")
    sim.wait(2.5)
    assert not sim["plc.fault"]
    assert sim["axis.lift.ready"]
    assert 1 < sim.truth("axis.lift.position") < 4.5


def test_a_lost_trigger_is_an_alarm_and_is_not_repeated(make):
    sim = make()
    device = sim.plant.devices["lift"]
    answer = device.answer
    device.answer = lambda pdu: None if pdu.startswith(b"\x10\x62\x00") else answer(pdu)
    go(sim, 1.0)
    sim.until(lambda: sim["link.lift.errors"])
    device.answer = answer
    sim.until("plc.fault", 5)
    assert "A move did not finish" in sim["plc.message"]
    assert sim.truth("axis.lift.triggers") == 0


def test_a_job_waits_while_it_follows_a_demand(make):
    sim = make("blocks.axis.lift.wire={demand: 4.0, follow: plc.in_job}")
    moved_live = []
    sim.watchers.append(
        lambda: moved_live.append(sim.truth("axis.lift.moving") and sim.truth("generator.active"))
    )
    assert sim.run_job()["state"] == "complete"
    assert sim.truth("axis.lift.position") == pytest.approx(4)
    assert not any(moved_live)


def test_a_travel_that_its_register_cannot_hold_is_refused(make):
    with pytest.raises(InputError, match="too little for 'travel'"):
        make("blocks.axis.lift.travel=[0, 2e6]")


def test_a_table_indexes_in_degrees(make, write):
    write(
        "table.yaml",
        """
extends: leadshine_cs2rs
inputs: {feedback: {scale: 0.0004, unit: deg}}
commands:
  move:
    writes:
      - {address: 0x6201, name: target, type: int32, scale: 0.0004, unit: deg}
      - {address: 0x6203, name: speed, scale: 0.0667, unit: deg/s}
      - {address: 0x6207, value: 0x10}
""",
    )
    kinds = ["blocks.axis.lift.type=move_table", "plant.axis.lift.type=move_table_drive"]
    sim = make(*kinds, "blocks.axis.lift.max_speed=40", profile="table.yaml")
    go(sim, 45.0)
    sim.until("axis.lift.ready")
    assert sim.truth("axis.lift.position") == pytest.approx(45)


def test_after_a_power_loss_it_must_be_homed_and_the_move_is_not_taken_up(make):
    sim = make()
    go(sim, 40.0)
    sim.wait(0.5)
    sim.plant.set_fault("power_loss")
    sim.wait(0.5)
    place = sim.truth("axis.lift.position")
    sim.plant.set_fault("power_loss", False)
    sim.wait(2)
    assert (sim["axis.lift.homed"], sim.truth("axis.lift.position")) == (False, place)


@pytest.mark.parametrize(
    ("fault", "in_move", "alarm"),
    [
        ("stuck:lift.feedback", True, "unfinished"),
        ("jam:lift", True, "unfinished"),
        ("noise:lift.enabled=0.5", True, "dropped"),
        ("stuck:lift.moving=1", False, "restless"),
        ("stuck:lift.feedback=2", False, "lost"),
        ("stuck:lift.alarm_code=32", False, "faulted"),
    ],
)
def test_a_false_status_or_count_ends_in_an_alarm_within_seconds(make, fault, in_move, alarm):
    sim = make()
    if in_move:
        go(sim, 40.0)
        sim.wait(0.3)
    sim.plant.inject_now(fault)
    sim.until("plc.fault", 3.5)
    assert sim[f"axis.lift.{alarm}"]
    assert sim["axis.lift.homed"] == (alarm not in ("unfinished", "lost"))


def test_a_drive_that_forgets_its_home_stops_a_running_job(make):
    sim = make()
    sim.press("start")
    sim.plant.inject_now("stuck:lift.referenced=0")
    sim.until("plc.fault", 0.5)
    assert "forgotten its home" in sim["plc.message"]
