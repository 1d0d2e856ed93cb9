"""Whatever is pressed, in whatever order, the simulated tool comes to no harm."""

import random

import pytest
from rig import hold, reset
from rig.by_hand import gaps, place, power_cycle, settle

WIRE = "G92X0Y0\nG01X0.7\nG03X1.Y0.3I0J0.3\nG01Y3.\nM02"
SINKER = "C790\nG141 R0.08\nG01 Z-0.4 M04\nM02"
QUICK = "plant.stock.diameter_mm=2.5", "plant.tank.fills_in_s=0.3"


def press_anything(sim, draw, axes):
    axis, way = f"axis.{draw.choice(axes)}", draw.choice(["plus", "minus"])
    match draw.choice(["step", "go", "jog", "key"] * 4 + ["resume", "resume", "estop", "power"]):
        case "step":
            sim[f"{axis}.step"] = draw.choice([0.001, 0.01, 0.1, 1.0])
            sim[f"{axis}.step_{way}"] = True
        case "go":
            sim[f"{axis}.goal"], sim[f"{axis}.go"] = draw.uniform(-1.5, 1.5), True
        case "jog":
            sim[f"{axis}.jog_speed"] = draw.choice([0.5, 2, 20])
            hold(sim, f"{axis}.jog_{way}", 0.1)
        case "key":
            keys = ["cmd.home", "cmd.go_start", "cmd.pause", "wire.cut", "wire.thread"]
            key = draw.choice([key for key in keys if key in sim.controller.tags])
            sim[key] = True
        case "resume" if sim["plc.in_job"]:
            sim.press("start")
            sim.wait(draw.uniform(0, 1.5))
            sim.press(draw.choice(["pause"] * 5 + ["stop"]))
        case "estop":
            sim.plant.set_fault("estop", True)
            sim.wait(0.1)
            sim.plant.set_fault("estop", False)
        case "power":
            power_cycle(sim)
    sim.wait(draw.choice([0.002, 0.05, 0.6]))
    if sim["plc.fault"]:
        reset(sim)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("machine", "axes"),
    [("wire_slow", "xxyyu"), ("wire_fast", "xy"), ("sinker_cnc", "xyzzz"), ("sinker", "z")],
)
def test_no_order_of_keys_presses_the_tool_into_the_work(job, machine, axes, seed):
    draw, sinks = random.Random(seed), "z" in axes
    sim = job(SINKER if sinks else WIRE, *(QUICK if sinks else ()), machine=machine, thickness=3.0)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.truth("stock.depth_mm") > 0.1 if sinks else sim["path.y"] > 0.1, 120)
    sim.press("pause")
    seen = gaps(sim)
    for _ in range(25):
        press_anything(sim, draw, axes)
        assert min(seen) > -0.03, sim.notices[-6:]
    sim.press("stop")
    settle(sim)
    at = place(sim, axes)
    sim.wait(0.5)
    assert place(sim, axes) == pytest.approx(at, abs=0.0005)
    assert not [
        n.text for n in sim.notices if n.source.endswith(("crashed", "lagging", "too_fast"))
    ]
    assert sinks or not sim.truth("wire.breaks")
