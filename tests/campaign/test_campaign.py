import pytest

from campaign.inspector import ViolationError
from campaign.jobs import JOBS
from campaign.trial import Trial


def only(machine, fault, at_s, *overrides):
    trial = Trial(machine, 4, overrides)
    trial.sim.plant.cancel_faults()
    trial.events.clear()
    trial.disturb(fault, at_s, 0.6)
    return trial


@pytest.mark.parametrize("machine", JOBS)
def test_a_short_campaign_passes(machine):
    for seed in (1, 2):
        assert Trial(machine, seed).run() <= 0.005


@pytest.mark.parametrize("at_s", [14.5, 15.8, 17.0])
def test_one_axis_does_not_run_on_while_the_other_is_silent(at_s):
    trial = only("wire_rtu", "link_loss:x", at_s)
    assert trial.run() <= 0.005


def test_it_catches_a_level_interlock_that_has_been_wired_out():
    trial = only("wire_fast", "low_level", 3.0, "blocks.pump.wire={level_ok: true, flow_ok: true}")
    with pytest.raises(ViolationError, match="discharge with an interlock open"):
        trial.run()


@pytest.mark.parametrize(
    ("machine", "seed"),
    [("sinker", 341), ("sinker_cnc", 664), ("sinker", 236), ("wire_slow", 750)],
    ids=[
        "homing is ended before Z has parked",
        "homing is ended before C has parked",
        "homing is ended once Z has left the cavity",
        "the drives drop out with the wire against the front",
    ],
)
def test_an_awkward_interruption_leaves_the_part_right(machine, seed):
    assert Trial(machine, seed).run() <= 0.005
