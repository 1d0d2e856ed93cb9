"""A reply that comes a few scans late holds a move by hand, and does not end it."""

import pytest
from rig import alarms
from rig.by_hand import place, settle

from softplc import Simulation, load_machine
from softplc.sim.virtual_link import VirtualTransport


@pytest.fixture
def late(monkeypatch):
    """Keeps one device's replies back for 40 ms, which is stale but not yet lost."""
    kept, receive = [], VirtualTransport.receive

    def receive_unless_kept(self):
        return None if any(d in kept for d in self._units.values()) else receive(self)

    monkeypatch.setattr(VirtualTransport, "receive", receive_unless_kept)

    def keep_back(sim, device, then=lambda: None):
        kept.append(sim.plant.devices[device])
        sim.wait(0.02)
        assert not sim["plc.fresh"]
        then()
        sim.wait(0.02)
        kept.clear()

    return keep_back


@pytest.fixture
def sim():
    homed = Simulation(load_machine("wire_fast"))
    homed.home()
    homed["axis.x.goal"] = 2.0
    return homed


@pytest.mark.parametrize("device", ["drives", "generator"])
def test_a_move_waits_for_the_reply_and_then_arrives(sim, late, device):
    sim["axis.x.go"] = True
    sim.wait(0.3)
    stood = []
    late(sim, device, lambda: stood.append(sim["axis.x.command"]))
    # Without the generator's reply, a contact would go unseen.
    assert [sim["axis.x.command"]] == stood
    settle(sim)
    assert (alarms(sim), sim["plc.refusal"]) == ([], "")
    assert place(sim, "x") == pytest.approx([2.0], abs=0.001)


def test_a_key_pressed_while_a_reply_is_late_is_obeyed(sim, late):
    late(sim, "drives", lambda: sim.controller.write({"axis.x.go": True}))
    settle(sim)
    assert place(sim, "x") == pytest.approx([2.0], abs=0.001)
