import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest

from support import ROOT

HOMES = {"softplc": "softplc", "plugins": "softplc_plugins", "config": "softplc_config"}
HOMES["examples"] = "softplc_examples"
LITTER = ("__pycache__", "*.egg-info", ".*", "build")


@pytest.fixture
def python(tmp_path, write):
    """Builds a wheel, checks that it holds everything, and runs Python with only that softplc."""
    source, site = tmp_path / "source", tmp_path / "site"
    for folder in HOMES:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(*LITTER))
    wanted = {
        "/".join([HOMES[folder], *path.relative_to(source / folder).parts])
        for folder in HOMES
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    for litter in ("a.egg-info/SOURCES.txt", "__pycache__/a.pyc", ".pytest_cache/README.md"):
        write(f"source/examples/electrode_changer/{litter}", "")
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    build = f"from setuptools import build_meta; build_meta.build_wheel({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted
        wheel.extractall(site)

    def run(*words, cwd=site):
        # -S leaves out the editable install's hook, so that only the wheel can supply softplc.
        path = os.pathsep.join([str(site), sysconfig.get_path("purelib")])
        options = {"cwd": cwd, "env": os.environ | {"PYTHONPATH": path}, "text": True}
        return subprocess.check_output([sys.executable, "-S", *map(str, words)], **options)

    return run


def test_a_wheel_works_outside_the_checkout(python, tmp_path, write):
    site = tmp_path / "site"
    program = write("p.nc", "G92 X0 Y0\nG01 X0.3\nM02\n")
    result = python("-m", "softplc", "simulate", "wire_fast", program, "--thickness", 1, "--json")
    assert json.loads(result)["state"] == "complete"
    probe = (
        "from importlib.util import find_spec as f; "
        "print(f('plugins'), f('config'), f('examples'), f('softplc_plugins').origin)"
    )
    assert python("-c", probe).split() == ["None"] * 3 + [f"{site}/softplc_plugins/__init__.py"]


def test_a_wheel_writes_examples_that_check_on_their_machines(python, tmp_path):
    folder = tmp_path / "mine"
    python("-m", "softplc", "examples", folder)
    guide = (folder / "README.md").read_text()
    commands = re.findall(r"(?m)(?:^|`)((?:softplc check|pip install) [^`\n]+)", guide)
    named = {word.removeprefix("./") for command in commands for word in command.split()}
    assert {path.name for path in folder.iterdir()} - named == {"README.md", "softplc.service"}
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path / "site"]
    for words in map(shlex.split, commands):
        if words[0] == "pip":
            pip = [sys.executable, "-m", *words, *offline]
            subprocess.run(pip, cwd=folder, check=True, capture_output=True)
        else:
            assert f"{words[3]}: ok" in python("-m", *words, cwd=folder)


def test_the_help_page_imports_nothing_heavy():
    script = (
        "import sys; from softplc.cli.main import main; main(['--help'], standalone_mode=False); "
        "print({'numpy', 'pydantic', 'yaml', 'softplc_plugins'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.endswith("set()\n")
    assert "compiled path" in output
