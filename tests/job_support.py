"""What the tests of running a job do as the operator, and see of the simulated machine."""

import numpy as np

SQUARE = "G92X0Y0\nG01X0.5\nY0.5\nX1.\nY0\nM02"


def position(sim, axes="xy"):
    return [sim.truth(f"axis.{axis}.position") for axis in axes]


def sparks(sim, axes="xy"):
    """A list that gains the line and the slides' true positions for each scan with discharge."""
    rows = []

    def watch():
        if sim.truth("generator.active"):
            rows.append([sim["path.line"], *position(sim, axes)])

    sim.watchers.append(watch)
    return rows


def start(sim):
    sim.until("plc.can_start", 10)
    sim.press("start")
    assert sim["plc.running"], sim["plc.refusal"]


def abort_when(sim, condition):
    sim.home()
    origin = np.array(position(sim))
    start(sim)
    sim.until(condition, 300)
    sim.press("stop")
    sim.wait(0.5)
    return origin


def refusal_of_start(sim):
    sim.press("start")
    assert not sim["plc.in_job"]
    return sim["plc.refusal"]


def settle(sim):
    sim.wait(0.02)
    sim.until(lambda: not sim["planner.moving"])
    sim.wait(0.1)


def lose_power(sim):
    sim.wait(0.11)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.5)
    sim.plant.set_fault("power_loss", False)
    sim.wait(1)


def finish(sim):
    result = sim.run_job(sim.time_s + 120)
    assert result["state"] == "complete", result
    return result
