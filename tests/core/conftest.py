import sys
from importlib.metadata import EntryPoint

import pytest

from softplc.core.plugins import installed


@pytest.fixture
def install(write, tmp_path, monkeypatch):
    """Makes source text an installed plugin, for this test."""
    monkeypatch.syspath_prepend(tmp_path)
    modules = []

    def install_plugin(name, source):
        modules.append(module := f"trial_{name}")
        write(f"{module}.py", f"from softplc import *\nAPI_VERSION = 1\n{source}")
        sys.path_importer_cache.pop(str(tmp_path), None)
        monkeypatch.setitem(installed(), name, [EntryPoint(name, module, "softplc.plugins")])

    yield install_plugin
    for module in modules:
        sys.modules.pop(module, None)
