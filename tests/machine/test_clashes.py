import pytest

from softplc import InputError, load_machine

CLAIMING = """
class Thing: claims = {claims!r}
@hookimpl
def softplc_extensions(): return [Thing(), Thing(), object()]
"""
ROLES = """
class Leader(Block):
    role_name, role_is_exclusive = "leader", True
    speed = Output(float)
class Deputy(Leader): ...
class Reader(Block):
    speed = Input(float, source="leader.speed", default=0.0)
@hookimpl
def softplc_blocks(): return {"leader": Leader, "deputy": Deputy, "reader": Reader}
"""


@pytest.mark.parametrize("claims", [("the code M9", "the code M8"), "the code M8"])
def test_two_plugins_cannot_claim_one_thing(install, write, claims):
    install("one", CLAIMING.format(claims=("the code M8",)))
    install("two", CLAIMING.format(claims=claims))
    with pytest.raises(InputError, match=r"m.yaml:2: .*'one' and 'two' both define the code M8;"):
        load_machine(write("m.yaml", "title: t\nplugins: [one, two]"))


def test_a_plugin_takes_a_claim_over_only_from_one_that_it_requires(install, write):
    claiming = CLAIMING.format(claims=("it", "its twin"))
    install("base", claiming)
    install("middle", "REQUIRES = 'base'")
    install("one", "REQUIRES = ['middle']" + claiming)
    install("two", "REQUIRES = ['base']" + claiming)
    machine = load_machine(write("m.yaml", "plugins: [one, base]"))
    assert machine.plugin_of(machine.extensions(object)[-1]) == "one"
    with pytest.raises(InputError, match=r"m.yaml:1: .*'one' and 'two' both define it;") as error:
        load_machine(write("m.yaml", "plugins: [one, two]"))
    assert len(error.value.problems) == 1


def test_different_claims_live_together(install, write):
    install("one", CLAIMING.format(claims=("the code M8",)))
    install("two", CLAIMING.format(claims=("the code M9",)))
    assert len(load_machine(write("m.yaml", "plugins: [one, two]")).extensions(object)) == 6


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ("leader", "b", r"m.yaml:3: 'b' would do the work of 'leader' \(.*m.yaml:2\).*remove 'b'"),
        ("a", "leader", "m.yaml:2: 'a' would do the work of 'leader'"),
        ("a", "b", "m.yaml:3: 'b' would do the work of 'a'"),
    ],
)
def test_a_role_is_played_once(install, write, first, second, message):
    install("p", ROLES)
    text = f"blocks:\n  {first}: {{type: p.leader}}\n  {second}: {{type: p.deputy}}"
    with pytest.raises(InputError, match=message):
        load_machine(write("m.yaml", text))


def test_a_role_under_another_name_is_warned_of_unless_it_is_wired_by_hand(install, write):
    install("p", ROLES)
    file = write("m.yaml", "blocks:\n  chief: {type: p.leader}\n  r: {type: p.reader}")
    (warning,) = load_machine(file).warnings
    assert "m.yaml:2: other blocks look for 'chief' under the name 'leader'" in warning
    assert "r.speed" in warning
    assert load_machine(file, ["blocks.r.wire.speed=chief.speed"]).warnings == []


def test_a_second_block_in_a_shared_role_is_warned_of_unless_it_is_wired_by_hand(install, write):
    install("p", ROLES.replace("True", "False"))
    text = "blocks:\n  leader: {type: p.leader}\n  b: {type: p.deputy}\n  r: {type: p.reader}"
    (warning,) = load_machine(file := write("m.yaml", text)).warnings
    assert "m.yaml:3: 'b' works beside 'leader'" in warning
    assert load_machine(file, ["blocks.r.wire.speed=b.speed"]).warnings == []
