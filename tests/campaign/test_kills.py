import random
import signal

import pytest

from campaign.kills import cut_with_kills
from campaign.rig import Rig


def test_a_killed_controller_resumes_and_finishes_the_same_part(tmp_path):
    kills, sparked_s, _, off_mm = cut_with_kills(tmp_path, "wire_fast", random.Random(1), 3)
    assert kills >= 2
    assert sparked_s < 0.3
    assert off_mm < 0.005


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_an_orderly_end_writes_safe_outputs_and_saves(tmp_path, number):
    with Rig(tmp_path) as rig:
        # With this watchdog, only the controller can be what switches the generator off.
        rig.plant.devices["generator"]._watchdog_s = 1000.0
        rig.launch()
        rig.until("generator.on")
        rig.end(["service"], number)
        assert rig.process.returncode == 0
        assert not rig.plant.tags["device.generator.on"].read()
        rig.launch()
        assert rig.tags()["plc.restarted"]
