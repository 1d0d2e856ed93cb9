import pytest

from softplc import Alarm, Block, Command, Event, Input, Output, Sequence, State, Variable
from softplc.core.states import TRANSITIONS
from support import ELBOW


def started(job, *overrides, **options):
    sim = job(ELBOW, *overrides, **options)
    sim.home()
    sim.press("start")
    sim.until("generator.on")
    sim.wait(0.3)
    return sim


def test_every_state_can_be_stopped_and_only_a_reset_leads_out_of_a_fault():
    stopped = {State.FAULT, State.EMERGENCY_STOP}
    for state in set(State) - {State.EMERGENCY_STOP}:
        assert TRANSITIONS[state][Event.EMERGENCY_STOP] == State.EMERGENCY_STOP
    for state in stopped:
        for event, after in TRANSITIONS[state].items():
            assert after in stopped or event.startswith("recover")
            assert after not in (State.RUNNING, State.HOMING)


def test_start_is_refused_with_the_reason_until_the_machine_is_homed(job):
    sim = job(ELBOW)
    sim.wait(0.1)
    sim.press("start")
    assert (sim["plc.state"], sim["plc.refusal"]) == (State.IDLE, "start: home the machine first")
    sim.home()
    sim.press("start")
    assert (sim["plc.state"], sim["plc.refusal"]) == (State.RUNNING, "")


def test_pause_holds_the_place_and_stop_gives_the_job_up(job):
    sim = started(job)
    sim.press("pause")
    sim.wait(0.1)
    held = sim.truth("axis.x.position")
    sim.wait(1)
    assert sim.truth("axis.x.position") == pytest.approx(held, abs=1e-5)
    assert (sim["plc.state"], sim.truth("generator.active")) == (State.PAUSED, False)
    sim.press("stop")
    assert (sim["plc.state"], sim["plc.in_job"], sim["plc.complete"]) == (State.READY, False, False)


def test_stop_wins_over_start_in_one_scan(job):
    sim = job(ELBOW)
    sim.home()
    sim.controller.write({"cmd.start": True, "cmd.stop": True})
    sim.wait(0.1)
    assert sim["plc.state"] == State.READY


def test_an_alarm_stays_latched_until_its_cause_is_gone_and_it_is_reset(job):
    sim = started(job)
    sim.plant.set_fault("low_level")
    sim.step(3)
    assert not sim.truth("generator.active")
    sim.step(5)
    assert sim["plc.state"] == State.FAULT
    sim.press("reset")
    sim.wait(0.5)
    assert "still there" in sim["plc.refusal"]
    sim.plant.set_fault("low_level", False)
    sim.wait(1)
    assert sim["plc.state"] == State.FAULT
    sim.press("reset")
    sim.wait(1)
    assert (sim["plc.state"], sim.truth("generator.active")) == (State.PAUSED, False)
    assert len(sim.result()["alarms"]) == 1


def test_an_emergency_stop_is_named_first_and_alone(job):
    sim = started(job)
    sim.plant.set_fault("estop")
    sim.wait(2)
    assert sim["plc.state"] == State.EMERGENCY_STOP
    assert sim.controller.plc.latched == ["estop.pressed"]


class Flaky(Block):
    fail = Command("Raise in this scan")
    valve = Output(float, safe=-1.0)

    def scan(self, dt):
        self.valve = 5.0
        if self.fail:
            raise ZeroDivisionError("oops")


def test_a_block_that_raises_faults_the_machine_with_safe_outputs(job, plugin):
    sim = started(job, plugin(flaky=Flaky), "blocks.odd={type: flaky}")
    sim["odd.fail"] = True
    sim.step()
    assert (sim["plc.state"], sim["odd.valve"]) == (State.FAULT, -1.0)
    assert not any(sim[f"device.{p}"] for p in ("generator.on", "io.pump_on", "io.drum_on"))
    assert "plugin 'trial' raised ZeroDivisionError" in sim["plc.message"]
    sim.wait(1)
    assert sim["odd.valve"] == -1.0
    assert sim.run_job()["state"] == "complete"
    assert sim["odd.valve"] == 5.0


class Counter(Block):
    press = Command("Counted once")
    seconds = Output(float)
    runs = Output(int)
    presses = Output(int)

    def scan(self, dt):
        self.runs, self.seconds = self.runs + 1, self.seconds + dt
        self.presses += self.press


def test_a_slow_block_runs_every_nth_scan_and_sees_each_press_once(job, plugin):
    sim = job(ELBOW, plugin(counter=Counter), "blocks.slow={type: counter, period_ms: 10}")
    for _ in range(10):
        sim["slow.press"] = True
        sim.step(7)
    assert (sim["slow.runs"], sim["slow.presses"]) == (14, 10)
    assert sim["slow.seconds"] == pytest.approx(0.14)


class Blinker(Block):
    lamp = Output(bool)
    blinks = Variable(0)
    tired = Alarm("Blinked enough", remedy="Rest", severity="warning")

    def _light(self, dt):
        self.lamp = True
        return self.blinking.elapsed_s > 1.5 * dt

    def _dark(self, dt):
        self.lamp, self.blinks = False, self.blinks + 1
        return self.blinks == 2 or self.blinking.goto(self._light)

    blinking = Sequence(_light, _dark)

    def scan(self, dt):
        if self.blinking.run(dt):
            self.tired.trip()


def test_a_sequence_runs_its_steps_in_order_and_a_warning_stops_nothing(job, plugin):
    sim = job(ELBOW, plugin(blinker=Blinker), "blocks.b={type: blinker}")
    seen = []
    for _ in range(10):
        sim.step()
        seen.append(int(sim["b.lamp"]))
    assert seen == [1, 1, 1, 0, 1, 1, 1, 0, 0, 0]
    assert (sim["b.tired"], sim["plc.fault"]) == (True, False)


def test_undeclared_state_is_refused():
    class Forgetful(Block):
        level = Input(float, default=0.0)

    with pytest.raises(AttributeError):
        Forgetful("f", None).total = 1


@pytest.mark.parametrize(
    "value", [{"servo.reference": 5.0}, {"plc.homed": True}, {"servo.reference": float("nan")}]
)
def test_a_write_applies_whole_or_not_at_all(job, value):
    sim = job(ELBOW)
    with pytest.raises(ValueError, match=r"must be from|read-only"):
        sim.controller.write({"path.override_percent": 50.0} | value)
    assert sim["path.override_percent"] == 100
