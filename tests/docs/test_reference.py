import re
import runpy

import softplc
from softplc.machine import hookspec
from softplc_plugins import discharge, motion, nc
from support import ROOT

FOLDER = ROOT / "docs" / "reference"


def test_the_references_are_up_to_date():
    for name, text in runpy.run_path(str(FOLDER / "generate.py"))["pages"]().items():
        fresh = (FOLDER / name).read_text("utf-8") == text
        assert fresh, f"{name} is out of date; run: python docs/reference/generate.py"


def test_the_api_page_names_every_export_and_hook():
    page = set(re.findall(r"`@?(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8")))
    hooks = {name for name in vars(hookspec) if name.startswith("softplc_")}
    assert {
        *softplc.__all__,
        *hooks,
        *motion.__all__,
        *nc.__all__,
        *discharge.__all__,
    } - page == set()
    assert all(getattr(softplc, name) is not None for name in softplc.__all__)
