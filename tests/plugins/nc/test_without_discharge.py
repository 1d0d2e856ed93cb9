import os
import shutil
import subprocess
import sys

import pytest
from nc_support import ends, near

from softplc import InputError, load_machine
from softplc_plugins.discharge import Condition
from softplc_plugins.motion import Toolpath
from softplc_plugins.nc import Job
from support import ROOT

OFFSET = "G41\nG01 X1.\nX5.\nM02"


@pytest.fixture
def bare(write):
    machine = load_machine(write("m.yaml", "plugins: [nc]\nprograms: {wire_diameter_mm: 0.2}"))
    return lambda text, **options: Toolpath.of(machine.compile(write("job", text), **options))


def test_a_path_needs_no_conditions(bare):
    path = bare(OFFSET, offset=0.25)
    assert ends(path) == near([(1, 0.25), (5, 0.25)])
    assert not any("condition" in words for words in path.words)


def test_a_drawing_needs_none_either(bare):
    path = bare((ROOT / "examples/link.dxf").read_bytes(), offset=0.1)
    assert len(path)
    assert not any("condition" in words for words in path.words)


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (OFFSET, {}, "job:1: the offset has no value"),
        ("G01 X1.\nC001\nM02", {}, "job:2: C001 selects a condition, and this machine has none"),
        ("G01 X1.\nM02", {"condition": "C001"}, "this machine has no conditions"),
    ],
)
def test_what_needs_a_condition_says_so(bare, text, options, said):
    with pytest.raises(InputError, match=said):
        bare(text, **options)


@pytest.mark.parametrize("named", ["nc", "old"])
def test_a_description_that_relied_on_nc_for_discharge_still_gets_it(write, install, named):
    install("old", "REQUIRES = ('nc',)")
    text = f"""
plugins: [{named}]
technology: {{table: steel_brass_wire, condition: C001}}
programs: {{wire_diameter_mm: 0.2}}
blocks:
  pump: {{type: pump}}
"""
    job = Job(write("job", ""), load_machine(write("m.yaml", text)), {})
    row = job.conditions[job.condition]
    assert isinstance(row, Condition)
    assert job.offset_mm() == pytest.approx(0.1 + row.gap_mm)


def test_a_plugin_s_own_technology_section_does_not_load_discharge(write, install):
    source = "class Own(Schema):\n    resin: str\n"
    install("resin", source + "@hookimpl\ndef softplc_sections(): return {'technology': Own}")
    machine = load_machine(write("m.yaml", "plugins: [nc, resin]\ntechnology: {resin: clear}"))
    assert not machine.plugins.manager.has_plugin("discharge")


def test_the_fused_deposition_example_installs_and_passes_its_own_tests(tmp_path):
    project = shutil.copytree(ROOT / "examples/fused_deposition", tmp_path / "project")
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path / "site"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    for words in (["pip", "install", *offline, project], ["pytest", "-q", project / "tests"]):
        command = [sys.executable, "-m", *words]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
