from importlib.metadata import EntryPoint

import pytest

from softplc import InputError, Simulation, load_machine
from softplc.machine.plugins import installed

BLOCKS = "@hookimpl\ndef softplc_blocks(): return "
COUNTER = f"""
class Counter(Block):
    step = Setting(int, 1)
    count = Output(int)
    def scan(self, dt): self.count += self.step
{BLOCKS}{{"counter": Counter}}
"""


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("API_VERSION = 2", "has API_VERSION 2, but this softplc has 1"),
        ("del API_VERSION", "has API_VERSION None"),
        ("import absent", r"broken \(ModuleNotFoundError at .*trial_odd.py:3: No module"),
        ("def (", r"broken \(SyntaxError at .*trial_odd.py:3"),
        ("raise SystemExit(3)", r"broken \(SystemExit"),
        ("REQUIRES = ['motoin']", "'motoin', which 'odd' requires, .*did you mean 'motion'"),
        ("@hookimpl\ndef softplc_block(): ...", "did you mean 'softplc_blocks'"),
        ("def softplc_blocks(): ...", "not marked with @softplc.hookimpl"),
        ("@hookimpl\ndef softplc_blocks(extra): ...", "broken .*extra"),
        (BLOCKS + "1 / 0", r"broken \(ZeroDivisionError at .*trial_odd.py:4"),
        (BLOCKS + "[Block]", "softplc_blocks must return a dict"),
        (BLOCKS + "{'b': int}", "gives 'b', which is no Block class"),
        ("class B(Block): name = Output(int)", "trial_odd.py:3: B.name: this name is taken"),
        ("@hookimpl\ndef softplc_sections(): return {'scan': Schema}", "section 'scan'"),
    ],
)
def test_a_broken_plugin_is_named_at_the_line_that_loads_it(install, write, source, message):
    install("odd", source)
    with pytest.raises(InputError, match=f"m.yaml:2: .*{message}"):
        load_machine(write("m.yaml", "title: t\nplugins: [odd]"))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("def setup(self, machine): machine.absent", "b failed to set up .*trial_odd.py:4"),
        ("def setup(self, m): m.section(Schema)", "b failed to set up .*add it to REQUIRES"),
        ("x = Setting(Machine)", "b failed to take its settings"),
    ],
)
def test_a_block_that_cannot_start_names_its_module(install, write, body, message):
    install("odd", f"class B(Block):\n    {body}\n{BLOCKS}{{'b': B}}")
    with pytest.raises(InputError, match=f"m.yaml:1: {message}.*author of trial_odd"):
        load_machine(write("m.yaml", "blocks: {b: {type: odd.b}}"))


def test_a_compiler_that_raises_is_named(install, write):
    install("odd", "@hookimpl\ndef softplc_compile(path): raise KeyError(path.name)")
    with pytest.raises(InputError, match=r"p.nc:1: .*KeyError at .*trial_odd.py:4"):
        load_machine(write("m.yaml", "plugins: [odd]")).compile(write("p.nc", "M02"))


def test_missing_plugins_are_all_reported(write):
    with pytest.raises(InputError, match=r"did you mean 'wire_edm'\?\n.*:2: no plugin 'acme'"):
        load_machine(write("m.yaml", "plugins: [wire_emd]\nblocks: {b: {type: acme.b}}"))


def test_a_broken_plugin_troubles_no_machine_that_does_not_load_it(install, cli):
    install("odd", "import absent")
    assert cli("check", "wire_fast").exit_code == cli("schema").exit_code == 0


def test_two_packages_may_not_claim_one_name(install):
    install("odd", "")
    installed()["odd"].append(EntryPoint("odd", "another", "softplc.plugins"))
    with pytest.raises(InputError, match="another and trial_odd are both the plugin 'odd'"):
        load_machine("wire_fast", ["plugins=[odd]"])


def test_a_qualified_type_loads_its_plugin_and_settles_a_clash(install, write):
    install("one", COUNTER)
    install("two", COUNTER.replace("int, 1", "int, 10"))
    text = (
        "blocks: {a: {type: one.counter}, b: {type: two.counter}, c: {type: one.counter, step: 2}}"
    )
    sim = Simulation(load_machine(write("m.yaml", text)))
    sim.step(3)
    assert [sim[f"{name}.count"] for name in "abc"] == [3, 30, 6]
    with pytest.raises(InputError, match=r"write one\.counter or two\.counter"):
        load_machine(write("m.yaml", text), ["blocks.d.type=counter"])
