import runpy
import tomllib

import pytest

from softplc import parse_yaml


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("name", "plugin", "block"),
    [("Oil-Mist", "oil_mist", "oil_mist"), ("pump", "pump", "pump_meter"), ("if", "if", "if")],
)
def test_any_reasonable_name_gives_a_consistent_project(cli, tmp_path, name, plugin, block):
    assert cli("new-plugin", name).exit_code == 0
    folder = tmp_path / name
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    module = project["entry-points"]["softplc.plugins"][plugin]
    assert "meter" in runpy.run_path(str(folder / f"{module}.py"))["softplc_blocks"]()
    machine = parse_yaml((folder / "machine.yaml").read_text(), "machine.yaml")
    assert machine["blocks"] == {block: {"type": f"{plugin}.meter"}}


@pytest.mark.parametrize("name", ["../up", "3d", "a b", "a-", "motion", "plugins", "mine", "é"])
def test_a_bad_or_taken_name_writes_nothing(cli, tmp_path, write, name):
    (tmp_path / "mine").mkdir()
    write("mine/README.md", "my work")
    result = cli("new-plugin", name)
    assert (result.exit_code, result.stderr.startswith(f"{name}:1: ")) == (2, True)
    assert [path.name for path in tmp_path.rglob("*")] == ["mine", "README.md"]
    assert (tmp_path / "mine/README.md").read_text() == "my work"
