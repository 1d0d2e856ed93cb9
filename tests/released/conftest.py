import shutil
import sys
from pathlib import Path

import pytest

from softplc.files import packages
from softplc.scan import release


@pytest.fixture
def first(tmp_path, monkeypatch):
    """Works in a copy of what release 0.1.0 wrote."""
    folder = shutil.copytree(Path(__file__).with_name("first"), tmp_path / "first")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def edit():
    def replace(file, old, new):
        text = Path(file).read_text()
        assert old in text
        Path(file).write_text(text.replace(old, new, 1))

    return replace


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    """A copy of the shipped files in their place, to edit as a later release would."""
    folders = packages.installed().folders
    copy = shutil.copytree(folders[packages.OURS], tmp_path / "config")
    monkeypatch.setitem(folders, packages.OURS, copy)
    return copy


@pytest.fixture
def stamp(first, install, monkeypatch):
    """Installs the plugin `stamp`, with each (old, new) replaced in its source."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def install_version(*changes):
        source = (first / "stamp.py").read_text()
        for old, new in changes:
            assert old in source
            source = source.replace(old, new)
        sys.modules.pop("trial_stamp", None)
        release._source_hash.cache_clear()
        install("stamp", source)

    install_version()
    return install_version
