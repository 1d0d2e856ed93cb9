import pytest

from campaign.inspector import ViolationError
from campaign.jobs import JOBS
from campaign.trial import Trial


@pytest.mark.parametrize("machine", JOBS)
def test_a_short_campaign_passes(machine):
    for seed in (1, 2):
        assert Trial(machine, seed).run() <= 0.005


def test_it_catches_a_level_interlock_that_has_been_wired_out():
    trial = Trial("wire_fast", 1, ("blocks.pump.wire={level_ok: true, flow_ok: true}",))
    trial.sim.plant.cancel_faults()
    trial.events.clear()
    trial.disturb("low_level", 3.0, 0.5)
    with pytest.raises(ViolationError, match="discharge with an interlock open"):
        trial.run()
