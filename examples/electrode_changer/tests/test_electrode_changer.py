from pathlib import Path

import pytest

from softplc import InputError

MACHINE = Path(__file__).parent.parent / "machine.yaml"
PROGRAM = MACHINE.with_name("change.nc")


def test_the_head_is_up_and_still_while_the_chuck_is_open(simulation):
    sim = simulation(MACHINE, program=PROGRAM)
    sim.home()
    start, heights = sim.plant.trace()["z"], []
    sim.watchers.append(lambda: sim["changer.held"] or heights.append(sim.plant.trace()["z"]))
    assert sim.run_job()["state"] == "complete"
    assert sim["changer.electrode"] == sim.truth("magazine.at_pocket") == 3
    assert (min(heights), max(heights)) == pytest.approx((start + 5, start + 5), abs=0.01)


def test_a_jam_is_a_fault_from_which_the_job_goes_on(simulation):
    sim = simulation(MACHINE, "blocks.changer.within_s=1.5", program=PROGRAM)
    sim.home()
    sim.plant.set_fault("magazine_jam")
    sim.until(lambda: sim.press("start") or sim["plc.running"])
    sim.until("changer.stuck")
    sim.wait(0.3)
    assert sim.truth("magazine.clamped")
    sim.plant.set_fault("magazine_jam", False)
    assert sim.run_job()["state"] == "complete"
    assert sim["changer.electrode"] == 3


def test_a_loose_electrode_withholds_the_discharge(simulation):
    sim = simulation(MACHINE)
    sim.force("device.changer.clamped", False)
    sim.step(3)
    assert "The chuck is open (changer.held)" in sim.controller.unmet("discharge")


def test_a_pocket_that_is_not_there_is_refused_at_its_line(simulation):
    with pytest.raises(InputError, match=":2: this machine has no pocket 7"):
        simulation(MACHINE, program="G90\nM06 T7\nM02\n")
