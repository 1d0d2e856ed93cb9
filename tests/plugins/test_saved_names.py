import pytest

from softplc import Block, load_machine


@pytest.mark.parametrize(
    ("machine", "block", "old", "new"),
    [
        ("wire_slow", "back_off", "eased", "arc_scale"),
        ("wire_slow", "back_off", "alike", "steady_stretches"),
        ("wire_slow", "feed", "astray_s", "off_speed_s"),
        ("sinker", "head", "astray_s", "out_of_place_s"),
    ],
)
def test_a_value_that_version_0_1_saved_reaches_its_renamed_variable(machine, block, old, new):
    (found,) = (b for b in load_machine(machine).blocks(Block) if b.name == block)
    found.upgrade_saved(values := {old: 3})
    assert values == {new: 3}
    assert new in found.declarations
    found.upgrade_saved(values)
    assert values == {new: 3}
