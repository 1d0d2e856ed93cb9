import marshal

import pytest

from softplc import InputError, load_machine

BARE = """
from softplc_plugins.motion import Kind, PathBuilder
@hookimpl
def softplc_compile(path):
    program, builder = Program(str(path)), PathBuilder()
    builder.move(Kind.CUT, 1, {}, (1, 0, 0, 1, 0, 0))
    builder.build().into(program)
    return program
"""
NEEDY = """
class B(Block):
    def prepare(self, program): program.data["twice"] = 2 * {}
@hookimpl
def softplc_blocks(): return {{"b": B}}
@hookimpl
def softplc_compile(path): return Program(str(path), data={{"once": 1}})
"""


def test_a_shipped_block_names_the_key_that_a_bare_program_lacks(install, write):
    install("bare", BARE)
    machine = load_machine("wire_fast", ["plugins=[wire_edm, bare]"])
    with pytest.raises(InputError, match=r"p.nc:1: .* needs program.setup\['thickness_mm'\]"):
        machine.load_program(write("p.nc", ""))


def test_a_key_error_of_the_block_itself_is_blamed_on_its_author(install, write):
    install("p", NEEDY.format("{}['own']"))
    with pytest.raises(InputError, match=r"m.yaml:1: .*KeyError.*author of trial_p"):
        load_machine(write("m.yaml", "blocks: {b: {type: p.b}}")).load_program(write("p.nc", ""))


def test_what_a_block_adds_reaches_the_scan_as_plain_data(install, write):
    install("p", NEEDY.format("program.data['once']"))
    program = load_machine(write("m.yaml", "blocks: {b: {type: p.b}}")).load_program(write("p", ""))
    assert marshal.loads(marshal.dumps(program.data)) == {"once": 1, "twice": 2}
