import sys
import types
from importlib.metadata import EntryPoint

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from softplc import Simulation, hookimpl, load_machine
from softplc.cli.main import main
from softplc.files import packages
from softplc.machine import plugins

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file of the test's own, and returns its path."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def cli():
    """Runs a command in this process. An exception that would be a traceback fails the test."""
    return lambda *words: CliRunner().invoke(main, [str(w) for w in words], catch_exceptions=False)


@pytest.fixture
def job(write):
    """Makes a Simulation of a program given as text, on thin stock so that it is soon cut."""

    def make(text, *overrides, machine="wire_fast", faults=(), thickness=1.0, **options):
        loaded = load_machine(machine, overrides)
        program = loaded.load_program(write("job.nc", text), thickness=thickness)
        sim = Simulation(loaded, program, **options)
        for fault in faults:
            sim.plant.inject(fault)
        return sim

    return make


@pytest.fixture
def plugin(monkeypatch):
    """Installs blocks for one test, as a third party's plugin called `trial` would."""

    def install(**blocks):
        module = types.ModuleType("trial")
        module.API_VERSION = 1
        module.softplc_blocks = hookimpl(lambda: blocks)
        monkeypatch.setitem(sys.modules, "trial", module)
        point = EntryPoint("trial", "trial", "softplc.plugins")
        monkeypatch.setitem(plugins.installed(), "trial", [point])
        return "plugins=[wire_edm, trial]"

    return install


@pytest.fixture
def install(write, tmp_path, monkeypatch):
    """Makes source text an installed plugin, for this test."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def install_plugin(name, source):
        modules.append(module := f"trial_{name}")
        write(f"{module}.py", f"from softplc import *\nAPI_VERSION = 1\n{source}")
        sys.path_importer_cache.pop(str(tmp_path), None)
        monkeypatch.setitem(
            plugins.installed(), name, [EntryPoint(name, module, "softplc.plugins")]
        )

    yield install_plugin
    for module in modules:
        sys.modules.pop(module, None)


@pytest.fixture
def ship(monkeypatch):
    """Makes a folder an installed package's files, for this test."""
    return lambda prefix, folder: monkeypatch.setitem(packages.installed().folders, prefix, folder)
