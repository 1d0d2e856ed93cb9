import pytest

from softplc import InputError, Simulation, load_machine

CREW = """
class Lead(Block):
    companions = {"mate": "crew.mate", "absent": "other.absent"}
    heard = Input(float, source="mate.level")
    echo = Output(float)
    def scan(self, dt): self.echo = self.heard
class Mate(Block):
    role_name = "mate"
    companions = {"third": "crew.third"}
    level = Parameter(1.0, low=0, high=9)
class Third(Block): ...
class Stranger(Block):
    own = Output(bool)
@hookimpl
def softplc_blocks(): return {"lead": Lead, "mate": Mate, "third": Third, "stranger": Stranger}
"""


@pytest.mark.parametrize(
    ("entry", "overrides", "names", "level"),
    [
        ("", [], "lead mate third", 1),
        ("mate: {level: 2}", [], "lead mate third", 2),
        ("mate: {type: mate, level: 3}", [], "lead mate third", 3),
        ("", ["blocks.mate.level=4"], "lead mate third", 4),
        ("mate: {type: stranger}", [], "lead mate mate_2 third", 1),
    ],
)
def test_a_block_brings_its_companions(install, write, entry, overrides, names, level):
    install("crew", CREW)
    text = f"plugins: [crew]\nblocks:\n  lead: {{type: lead}}\n  {entry}"
    machine = load_machine(write("m.yaml", text), overrides)
    assert list(machine.description.blocks) == names.split()
    assert not machine.warnings
    sim = Simulation(machine)
    sim.step()
    assert sim["lead.echo"] == level


def test_a_wrong_key_of_a_companion_is_reported_at_its_line(install, write):
    install("crew", CREW)
    text = "plugins: [crew]\nblocks:\n  lead: {type: lead}\n  mate: {level: 10}"
    with pytest.raises(InputError, match=r"m.yaml:4: .*level"):
        load_machine(write("m.yaml", text))
