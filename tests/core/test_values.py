"""A value that a tag cannot hold is the fault of the block that set it, wherever it runs."""

import marshal
import re
from decimal import Decimal

import numpy as np
import pytest

from softplc import HOLD, Block, Event, Input, Output, Parameter, Simulation, load_machine
from softplc.runtime.runtime import Runtime
from softplc.scan.recording.batch import Batcher
from support import ELBOW, wait_for

BLOCKS = "blocks.giver={type: giver}", "blocks.taker={type: taker}"


def blocks(pin, value, when="scan"):
    class Giver(Block):
        number = Output(float)
        count = Output(int)
        flag = Output(bool)
        text = Output(str)
        target = Output(float, safe=HOLD)
        gain = Parameter(2.0)

        def scan(self, dt):
            self.number = self.target = 7.0
            if when == "scan" and self.plc.scans == 20:
                setattr(self, pin, value)

        def load(self, program):
            if when == "load":
                setattr(self, pin, value)

        def changed(self, event):
            if when == "changed" and event == Event.HOME:
                setattr(self, pin, value)

    class Taker(Block):
        early = Input(float, source="giver.target", delayed=True)
        number = Input(float, source="giver.number")
        total = Output(float)

        def scan(self, dt):
            self.total = self.number + self.early

    return {"giver": Giver, "taker": Taker}


@pytest.mark.parametrize("when", ["scan", "load", "changed"])
@pytest.mark.parametrize(
    ("pin", "value", "shown"),
    [
        ("number", None, "None, which is not a number"),
        ("number", "1.5", "'1.5', which is not a number"),
        ("target", [1], "[1], which is not a number"),
        pytest.param("count", 10**5000, "a number too large for a tag", id="huge"),
        ("count", float("nan"), "nan, which is not a whole number"),
        ("flag", None, "None, which is not true or false"),
        ("text", 3, "3, which is not text"),
    ],
)
def test_a_wrong_value_faults_its_own_block(job, plugin, when, pin, value, shown):
    sim = job(ELBOW, plugin(**blocks(pin, value, when)), *BLOCKS)
    sim.step(30)
    sim.press("home")
    sim.step(2)
    assert sim["plc.fault"]
    assert sim["plc.message"].endswith(f"giver of the plugin 'trial' set giver.{pin} to {shown}")
    assert sim.controller.plc.halted == ["giver"]
    held = 0.0 if when == "load" else 7.0
    assert (sim["giver.number"], sim["giver.target"]) == (0.0, held)


@pytest.mark.parametrize(
    ("pin", "value"),
    [
        ("number", 3),
        ("number", np.float32(0.5)),
        ("number", np.float64(0.1)),
        ("number", Decimal("0.5")),
        ("number", float("inf")),
        ("count", np.int64(2**40)),
        ("count", 2**70),
        ("flag", 1),
        ("flag", np.True_),
        ("text", Event.HOME),
    ],
)
def test_any_kind_of_number_passes_and_can_be_saved(job, plugin, pin, value):
    sim = job(ELBOW, plugin(**blocks(pin, value)), *BLOCKS)
    sim.step(21)
    saved = marshal.loads(Batcher(sim.controller).checkpoint().values)
    assert saved[sim.controller.memory.names.index(f"giver.{pin}")] == value
    assert not sim.controller.plc.latched


@pytest.mark.parametrize(("pin", "after"), [("number", 0.0), ("gain", 2.0)])
def test_the_real_time_controller_lives_on(plugin, pin, after):
    machine = load_machine("wire_fast", [plugin(**blocks(pin, None)), *BLOCKS])
    with Runtime(machine, None, True) as runtime:
        wait_for(runtime, "plc.crashed")
        scans = runtime["plc.scans"]
        wait_for(runtime, lambda: runtime["plc.scans"] > scans + 50)
        assert re.search(f"giver.{pin} .*to None", runtime["plc.message"])
        assert runtime[f"giver.{pin}"] == after


def test_a_replay_meets_the_same_fault(cli, plugin, write, tmp_path):
    sets = [f"--set={s}" for s in (plugin(**blocks("number", None)), *BLOCKS)]
    file = tmp_path / "run.rec"
    run = cli("simulate", "wire_fast", write("a.nc", ELBOW), *sets, "--dry-run", "--record", file)
    assert "set giver.number to None" in run.stdout
    assert cli("replay", file).exit_code == 0


class Odd(Block):
    level = Output(float, unit="A", safe=None)
    broken = Parameter(False)

    def scan(self, dt):
        self.level = (1.0 if self.level is None else self.level) / (not self.broken)


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        ("blocks.odd={type: odd}", 0),
        ("blocks.odd={type: odd, period_ms: 10}", 2),
        (
            "blocks={odd: {type: odd, wire: {level: device.generator.current_a}}, "
            "generator: {wire: {current_a: false}}}",
            2,
        ),
    ],
)
def test_a_safe_value_of_the_wrong_type_is_refused_where_it_would_be_seen(cli, plugin, entry, code):
    run = cli("check", "wire_fast", "--set", plugin(odd=Odd), "--set", entry)
    assert run.exit_code == code
    assert "--set:2: the plugin 'trial' declares odd.level with None, which is not" in run.output


def test_an_output_that_starts_as_none_runs_and_fails_to_zero(plugin, write):
    machine = load_machine("wire_fast", [plugin(odd=Odd), "blocks.odd={type: odd}"])
    with Runtime(machine, machine.load_program(write("a.nc", ELBOW)), True) as runtime:
        wait_for(runtime, "odd.level")
        assert not runtime["plc.crashed"]
    sim = Simulation(machine, machine.load_program(write("a.nc", ELBOW)))
    sim["odd.broken"] = True
    sim.step(3)
    assert (sim.controller.plc.halted, sim["odd.level"]) == (["odd"], 0)


def test_nan_in_a_pool_faults_its_block(job, plugin):
    class Limiter(Block):
        limit = Output(float, unit="mm/s", safe=0.5, pool="feed_limit")

        def scan(self, dt):
            self.limit = float("nan")

    sim = job(ELBOW, plugin(limiter=Limiter), "blocks.limiter={type: limiter}")
    sim.step(3)
    assert sim["plc.message"].endswith("set limiter.limit to nan, which is not a number")
    assert sim["limiter.limit"] == 0.5


MODEL = """
class Model(PlantModel):
    level = Output(float, unit="V")
    def {method}(self, *_):
        if self.bench.time_s > 0.1 or {method!r} == "setup":
            {body}
        return {{}}
@hookimpl
def softplc_plant_models():
    return {{"model": Model}}
"""


@pytest.mark.parametrize(
    ("method", "body", "said"),
    [
        ("scan", "self.level = None", "set probe.level to None"),
        ("scan", "self.level = 1e9", "set probe.level to 1000000000.0, but device.generator."),
        *((name, "1 / 0", "failed (ZeroDiv") for name in ("scan", "setup", "summary", "trace")),
    ],
)
def test_a_failing_plant_model_is_named(cli, install, write, tmp_path, method, body, said):
    install("odd", MODEL.format(method=method, body=body))
    machine = write(
        "m.yaml",
        "extends: wire_fast\nplugins: [odd]\nplant:\n"
        "  probe: {type: model, wire: {level: device.generator.mean_voltage_v}}\n"
        "  generator: {wire: {mean_voltage_v: false}}\n",
    )
    run = cli("simulate", machine, write("a.nc", ELBOW), "--dry-run", "--trace", tmp_path / "t")
    assert run.exit_code == 2
    assert f"\n{machine}:4: the plant model probe {said}" in "\n" + run.stderr
