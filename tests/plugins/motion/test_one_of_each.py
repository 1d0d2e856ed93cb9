import pytest

from softplc import InputError, load_machine
from softplc_plugins.motion import Operation


def refusal(write, blocks, *overrides):
    file = write("mine.yaml", f"extends: wire_fast\nblocks:\n  {blocks}\n")
    with pytest.raises(InputError, match=r"mine\.yaml:3: ") as error:
        load_machine(file, overrides)
    return str(error.value)


@pytest.mark.parametrize(
    ("entry", "first"),
    [
        ("type: follower", "path"),
        ("type: cartesian", "kinematics"),
        ("type: generator, device: generator", "generator"),
        ("type: gap_monitor, device: generator", "gap"),
        ("type: gap_servo", "servo"),
        ("type: probe, device: generator", "probe"),
    ],
)
def test_a_second_block_in_one_role_is_refused(write, entry, first):
    assert f"'second' would do the work of '{first}'" in refusal(write, f"second: {{{entry}}}")


@pytest.mark.parametrize(("action", "first"), [("thread", "wire"), ("dwell", "path")])
def test_two_blocks_for_one_action_are_refused(write, plugin, action, first):
    class Rival(Operation):
        actions = (action,)

    message = refusal(write, "rival: {type: rival}", plugin(rival=Rival))
    assert f"'rival' and '{first}' (" in message
    assert f"both perform the action '{action}'" in message


def test_two_axes_with_one_letter_are_refused(write):
    message = refusal(write, "table.x: {type: axis, device: drives.u, travel: [-5, 5]}")
    assert "'table.x' and 'axis.x' (" in message
    assert "are both the X axis" in message
