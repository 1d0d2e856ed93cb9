import pytest
from nc_support import actions

from softplc import InputError, load_machine
from softplc_plugins.motion import Toolpath

SOURCE = """
from softplc_plugins.motion import PathBuilder
from softplc_plugins.nc import Code, Cycle, Format, Word
REQUIRES = {requires!r}
def run(call):
    call.action("{name}")
def read(_, job):
    path = PathBuilder()
    path.action(1, job.words, "{name}")
    return path.build()
def slit(text):
    return text.startswith("SLIT")
@hookimpl
def softplc_extensions():
    return [{offer}]
"""


@pytest.fixture(params=["one, two", "two, one"])
def offering(request, install):
    """The --set that loads two plugins, in either order."""

    def load(one, two, requires="nc"):
        install("one", SOURCE.format(name="one", offer=one, requires="nc"))
        install("two", SOURCE.format(name="two", offer=two, requires=requires))
        return f"plugins=[wire_edm, {request.param}]"

    return load


@pytest.fixture
def who_reads(write):
    def read(override, text, on="wire_fast", **options):
        program = load_machine(on, [override]).compile(write("job", text), **options)
        return [action["name"] for action in actions(Toolpath.of(program))]

    return read


@pytest.mark.parametrize(
    ("one", "two", "what"),
    [
        ("Code('M8', run)", "Code('m08', run)", "the code M08"),
        ("Code('M8', run)", "Code('M8', run, dialects=('rs274',))", "M08 in the rs274 dialect"),
        ("Code('M8', run, 'Q', 'Q')", "Code('M8', run, 'Q', 'Q')", "M08 with Q"),
        ("Word('E', run)", "Word('E', run)", "the word E"),
        ("Cycle('slit', Schema, read)", "Cycle('slit', Schema, read)", "the cycle 'slit'"),
        ("Format('slit', slit, read)", "Format('slit', slit, read)", "the format 'slit'"),
    ],
)
def test_check_names_both_plugins_with_no_program(offering, cli, one, two, what):
    result = cli("check", "wire_fast", "--set", offering(one, two))
    assert result.exit_code == 2
    [line] = [line for line in result.output.splitlines() if "both define" in line]
    assert all(part in line for part in ("'one'", "'two'", what))


def test_namesakes_in_different_dialects_do_not_clash(offering, who_reads):
    both = offering("Code('M8', run, dialects=('iso',))", "Code('M8', run, dialects=('rs274',))")
    assert [who_reads(both, "M8\nM2", dialect=d) for d in ("iso", "rs274")] == [["one"], ["two"]]


def test_a_code_that_needs_a_letter_comes_before_one_that_needs_none(offering, who_reads):
    both = offering("Code('M8', run, 'Q', 'Q')", "Code('M8', run, 'Q')")
    assert who_reads(both, "M8 Q1\nM8\nM2") == ["one", "two"]


def test_a_block_that_fits_two_codes_is_refused(offering, who_reads):
    both = offering("Code('M8', run, 'P', 'P')", "Code('M8', run, 'Q', 'Q')")
    with pytest.raises(InputError, match=":2: M08 has one meaning with P and another with Q"):
        who_reads(both, "M8 P1\nM8 P1 Q1\nM2")


def test_a_file_that_two_plugins_recognise_is_refused(offering, who_reads):
    both = offering("Format('a', slit, read)", "Format('b', slit, read)")
    with pytest.raises(InputError, match=r"(?=.*'one')(?=.*'two').* both recognise this file"):
        who_reads(both, "SLIT 4")


@pytest.mark.parametrize(
    ("offer", "text"), [("Code('M8', run)", "M8\nM2"), ("Cycle('c', Schema, read)", "cycle: c")]
)
def test_a_plugin_may_redefine_what_one_that_it_requires_defines(offering, who_reads, offer, text):
    assert who_reads(offering(offer, offer, requires="one"), text) == ["two"]


def test_a_shipped_code_is_taken_over_with_a_warning_but_never_wins(install, write, who_reads):
    install("one", SOURCE.format(name="one", offer="Code('G23', run)", requires="nc"))
    assert who_reads("plugins=[sinker_edm, one]", "G23\nM2", on="sinker_cnc") == ["one"]
    (warning,) = load_machine("sinker_cnc", ["plugins=[sinker_edm, one]"]).warnings
    assert "both define the code G23, and 'one' takes it over" in warning
    with pytest.raises(InputError, match="'one' and 'sinker_edm' both define the code G23"):
        load_machine(write("m.yaml", "plugins: [one, sinker_edm]"))


@pytest.mark.parametrize("code", ["M30", "M98", "M99"])
def test_a_code_that_cannot_be_redefined_is_warned_of_once(install, write, code):
    install("one", SOURCE.format(name="one", offer=f"Code('{code}', run)", requires="nc"))
    file = write("job", "M98 P1 L2\nM30\nN1\nG91 G01 X1.\nM99\n")
    program = load_machine("wire_fast", ["plugins=[wire_edm, one]"]).compile(file, dialect="sodick")
    assert sum(f"the {code} of the plugin 'one' is not run" in w for w in program.warnings) == 1
