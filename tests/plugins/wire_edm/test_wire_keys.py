"""The keys for the wire and the pump, and the jobs that follow them."""

import pytest

from softplc import State

BEND = "G92 X0 Y0\nG01 X0.8\nG01 Y0.8\nM02"
TWO_CUTS = "G92 X0 Y0\nG01 X0.3\nG00 X0 Y4.\nG01 X0.3\nM02"
RUN = {"wire_fast": "drum", "wire_slow": "feed"}


@pytest.fixture(params=RUN)
def machine(request):
    return request.param


@pytest.fixture
def homed(job, machine):
    def make(text=BEND, *overrides, **options):
        sim = job(text, "plant.wire.threader_misses=0", *overrides, machine=machine, **options)
        sim.home()
        sim.wait(0.1)
        return sim

    return make


def key(sim, name):
    """Presses a key, and gives the reasons for which it was refused."""
    before = len(sim.notices)
    sim[name] = True
    sim.step(4)
    return "; ".join(notice.text for notice in sim.notices[before:] if notice.kind == "refused")


def handle(sim, name):
    assert not key(sim, name)
    sim.until("wire.settled", 10)
    assert sim.truth("wire.wire_ok") == (name == "wire.thread")


def place(sim):
    return sim.truth("axis.x.position"), sim.truth("axis.y.position")


def go(sim, axis, goal):
    sim[f"axis.{axis}.goal"] = goal
    assert not key(sim, f"axis.{axis}.go")
    sim.until(lambda: not sim["planner.moving"], 20)
    sim.wait(0.1)


def pause_when(sim, condition):
    sim.press("start")
    sim.until(condition, 60)
    sim.press("pause")


def threadings(sim):
    places, was = [], [sim.truth("wire.wire_ok")]

    def watch():
        if sim.truth("wire.wire_ok") and not was[0]:
            places.append(place(sim))
        was[0] = sim.truth("wire.wire_ok")

    sim.watchers.append(watch)
    return places


def finish(sim, breaks=0):
    result = sim.run_job(200)
    assert result["state"] == "complete", result["message"]
    assert (sim.truth("wire.breaks"), sim["wire.breaks"]) == (breaks, breaks)
    assert len(result["alarms"]) == breaks


def near(*places):
    return [pytest.approx(at, abs=0.003) for at in places]


def test_a_cut_wire_stays_off_until_it_is_asked_for(homed):
    sim = homed()
    handle(sim, "wire.cut")
    sim.wait(3)
    assert not sim.truth("wire.wire_ok")
    handle(sim, "wire.thread")
    assert (sim["wire.breaks"], sim["wire.kept_off"]) == (0, False)


def test_nothing_happens_if_it_is_so_already(homed):
    sim = homed()
    outputs = [f"device.io.{point}" for point in ("thread_lamp", "unthread_lamp", "cutter_on")]
    for name in "wire.thread", "wire.cut":
        handle(sim, name)
        sim.wait(0.1)
        sim[name] = True
        for _ in range(50):
            sim.step()
            assert not any(sim[point] for point in outputs if point in sim.controller.tags)


def test_the_keys_are_refused_in_a_cut_and_in_a_fault(homed, machine):
    sim = homed()
    keys = "wire.cut", "wire.thread", "pump.run", f"{RUN[machine]}.run"
    sim.press("start")
    sim.until("gap.measuring", 10)
    for name in (*keys, "pump.stop"):
        assert "pause it first" in key(sim, name)
    sim.plant.set_fault("estop")
    sim.until("plc.fault", 1)
    for name in keys:
        assert "reset this first" in key(sim, name)
    assert sim.truth("wire.wire_ok")


def test_nothing_moves_while_the_wire_is_being_threaded(homed):
    sim = homed()
    handle(sim, "wire.cut")
    key(sim, "wire.thread")
    for name in "cmd.start", "cmd.home", "axis.x.step_plus", "axis.x.jog_plus":
        assert "threaded" in key(sim, name)
    assert [place(sim)] == near((0, 0))


def test_stop_calls_the_threading_off(homed):
    sim = homed()
    handle(sim, "wire.cut")
    key(sim, "wire.thread")
    sim.press("stop")
    sim.wait(3)
    assert sim["wire.settled"]
    assert not sim.truth("wire.wire_ok")


def test_a_key_pressed_in_a_move_waits_for_its_end(homed):
    sim = homed()
    handle(sim, "wire.cut")
    places, sim["axis.x.goal"] = threadings(sim), 25.0
    key(sim, "axis.x.go")
    assert not key(sim, "wire.thread")
    sim.until("wire.whole", 30)
    assert places == near((25, 0))


def test_a_job_started_without_wire_threads_where_it_first_cuts(homed):
    sim = homed("G92 X0 Y0\nG00 X2.\nG01 X2.3\nM02")
    handle(sim, "wire.cut")
    places = threadings(sim)
    finish(sim)
    assert places == near((2, 0))


@pytest.mark.parametrize("rethreaded", [False, True])
def test_after_a_move_away_the_wire_comes_back_by_the_start_hole(homed, rethreaded):
    sim = homed()
    pause_when(sim, lambda: sim["path.y"] > 0.4)
    handle(sim, "wire.cut")
    go(sim, "x", 5.0)
    if rethreaded:
        handle(sim, "wire.thread")
    places = threadings(sim)
    finish(sim)
    assert places == near((0, 0))
    assert [place(sim)] == near((0.8, 0.8))


def test_a_wire_cut_and_threaded_in_the_kerf_goes_on_from_there(homed):
    sim = homed()
    pause_when(sim, lambda: sim["path.y"] > 0.4)
    handle(sim, "wire.cut")
    handle(sim, "wire.thread")
    places = threadings(sim)
    finish(sim)
    assert not places


def test_a_wire_threaded_during_a_rapid_comes_off_again(homed):
    sim = homed(TWO_CUTS)
    sim.press("start")
    sim.until(lambda: not sim["wire.whole"], 30)
    pause_when(sim, lambda: sim["path.y"] > 1)
    handle(sim, "wire.thread")
    places = threadings(sim)
    finish(sim)
    assert places == near((0, 4))


def test_a_placed_start_elsewhere_takes_the_wire_off_to_travel(homed):
    sim = homed("G90 G00 X3. Y2.\nG01 X3.3\nM02")
    for axis in "xy":
        key(sim, f"axis.{axis}.set_work")
    places = threadings(sim)
    finish(sim)
    assert places == near((3, 2))


def test_after_a_completed_job_the_next_begins_with_the_wire_where_it_is(homed):
    sim = homed("G92 X0 Y0\nG01 X0.4\nM02")
    places = threadings(sim)
    for _ in range(2):
        sim.press("start")
        sim.until("plc.complete", 30)
        sim.wait(0.2)
    assert (places, [place(sim)]) == ([], near((0.8, 0)))


def test_the_wire_and_the_pump_run_by_their_keys(homed, machine):
    sim, run = homed(), RUN[machine]
    assert not key(sim, f"{run}.run") + key(sim, "pump.run")
    sim.wait(4)
    assert sim.truth("wire.running")
    assert sim.truth("fluid.flow") > 0.9
    assert not (sim["plc.fault"])
    assert not (sim.truth("generator.active"))
    key(sim, "pump.stop")
    handle(sim, "wire.cut")
    sim.wait(2)
    assert sim.truth("fluid.flow") < 0.1
    assert not sim[f"{run}.run_by_key"]
    assert "no wire" in key(sim, f"{run}.run")


@pytest.mark.parametrize("end", ["stop", "estop"])
def test_what_a_key_started_does_not_outlast_a_stop(homed, machine, end):
    sim = homed()
    assert not key(sim, f"{RUN[machine]}.run") + key(sim, "pump.run")
    sim.wait(1)
    if end == "stop":
        sim.press("stop")
    else:
        sim.plant.set_fault("estop")
        sim.wait(0.2)
        sim.plant.set_fault("estop", False)
        sim.press("reset")
    sim.wait(3)
    assert sim["plc.state"] == State.READY
    assert not sim.truth("wire.running")
    assert sim.truth("fluid.flow") < 0.1


def test_the_machine_goes_to_the_last_break_with_the_wire_off(homed):
    sim = homed()
    assert "no wire break" in key(sim, "last_break.go")
    sim.press("start")
    sim.until(lambda: sim["path.y"] > 0.4, 30)
    broke_at = place(sim)
    sim.plant.set_fault("wire_break")
    sim.step()
    sim.plant.set_fault("wire_break", False)
    finish(sim, breaks=1)
    assert "wire.cut" in key(sim, "last_break.go")
    handle(sim, "wire.cut")
    assert not key(sim, "last_break.go")
    sim.wait(2)
    assert place(sim) == pytest.approx(broke_at, abs=0.02)


def test_a_dry_run_is_refused_once_the_wire_has_cut_and_runs_without_it(homed):
    sim = homed()
    finish(sim)
    sim["cmd.dry_run"] = True
    sim.step(2)
    assert "wire.cut" in key(sim, "cmd.start")
    handle(sim, "wire.cut")
    assert not key(sim, "cmd.start")
    sim.until(lambda: not sim["plc.in_job"], 10)
    assert not sim.truth("wire.wire_ok")
    sim["cmd.dry_run"] = False
    sim.step(2)
    assert not key(sim, "cmd.start")
    finish(sim)
    assert [place(sim)] == near((1.6, 1.6))


def test_metal_is_remembered_through_rethreading_until_the_work_is_removed(homed):
    sim = homed("G92 X0 Y0\nG01 X0.4\nM02")
    finish(sim)
    handle(sim, "wire.cut")
    go(sim, "x", 0.0)
    handle(sim, "wire.thread")
    sim["cmd.dry_run"] = True
    sim.step(2)
    assert "wire.cut" in key(sim, "cmd.start")
    assert not key(sim, "planner.work_removed") + key(sim, "cmd.start")


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow", "wire_micro", "wire_rtu"])
@pytest.mark.parametrize("move", ["G01", "G00"])
def test_a_dry_run_into_unknown_metal_stops_with_the_wire_whole(homed, move):
    block = "plant.stock.block={at: [1.5, -2], size_mm: [4, 4], thickness_mm: 1}"
    sim = homed(f"G92 X0 Y0\nG01 X0.2\n{move} X3.\nG01 Y1.\nM02", block)
    sim["cmd.dry_run"] = True
    sim.press("start")
    sim.until(lambda: not sim["plc.running"], 60)
    sim.wait(0.5)
    assert "touched" in sim["plc.message"]
    assert sim.truth("wire.wire_ok")


@pytest.mark.parametrize(
    ("choice", "value", "threaded_at", "end"),
    [("from_line", 4, [(0, 4)], (0.3, 4)), ("backwards", True, [(0.3, 4), (0.3, 0)], (0, 0))],
)
def test_a_start_in_mid_program_travels_with_the_wire_off(homed, choice, value, threaded_at, end):
    sim = homed(TWO_CUTS)
    sim.press("start")
    sim.until(lambda: sim["path.x"] > 0.2, 30)
    sim.press("stop")
    sim[f"job.{choice}"] = value
    sim.wait(0.1)
    places = threadings(sim)
    finish(sim)
    assert (places, [place(sim)]) == (near(*threaded_at), near(end))


def test_a_start_from_a_line_is_threaded_at_the_start_hole_of_its_kerf(homed):
    sim = homed()
    sim.press("start")
    sim.until(lambda: sim["path.y"] > 0.4, 30)
    sim.press("stop")
    handle(sim, "wire.cut")
    go(sim, "x", 5.0)
    places, sim["job.from_line"] = threadings(sim), 3
    finish(sim)
    assert (places, [place(sim)]) == (near((0, 0)), near((0.8, 0.8)))


def test_a_wire_that_is_cut_stays_off_through_a_power_cut(homed):
    sim = homed()
    handle(sim, "wire.cut")
    sim.wait(2)
    sim.plant.set_fault("power_loss")
    sim.wait(0.5)
    sim.plant.set_fault("power_loss", False)
    sim.wait(4)
    assert sim.powered
    assert not sim.truth("wire.wire_ok")


def test_after_homing_at_an_unthread_the_rapid_still_runs_without_wire(homed):
    sim = homed(TWO_CUTS)
    sim.press("start")
    sim.until(lambda: sim["path.action"].get("name") == "unthread", 30)
    sim.wait(0.05)
    sim.plant.set_fault("drive_restart:x", True)
    sim.step(2)
    sim.plant.set_fault("drive_restart:x", False)
    places = threadings(sim)
    result = sim.run_job(120)
    assert (result["state"], len(result["alarms"])) == ("complete", 1)
    assert places == near((0, 4))


def test_a_second_program_takes_the_wire_out_of_the_kerf_before_its_opening_rapid(homed, write):
    sim = homed("G92 X0 Y0\nG01 X0.8\nM02")
    assert sim.run_job()["state"] == "complete"
    x, y = place(sim)
    second = write("second.nc", "G90 G00 X1. Y1.\nG01 X1.8\nM02")
    sim.load(sim.machine.load_program(second, thickness=1.0))
    assert "wire.cut" in key(sim, "cmd.home")
    sim.press("start")
    result = sim.run_job(sim.time_s + 120)
    assert (result["state"], result["alarms"], sim["plc.jobs"]) == ("complete", [], 2)
    assert (result["part"]["collisions"], result["part"]["wire_breaks"]) == (0, 0)
    assert place(sim) == pytest.approx((x + 1.8, y + 1), abs=0.002)


def test_a_move_is_taken_in_the_scan_that_sees_the_wire_off(homed):
    sim = homed()
    sim["wire.cut"] = True
    sim.until(lambda: not sim["wire.whole"])
    sim["axis.x.goal"], sim["axis.x.go"] = 1, True
    sim.wait(1)
    assert (sim["plc.refusal"], sim["axis.x.position"]) == ("", pytest.approx(1, abs=0.001))
