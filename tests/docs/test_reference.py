import ast
import dataclasses
import importlib
import re
import runpy
from collections import defaultdict

import pytest

import softplc
from softplc import Output, Pool, Setting, load_machine
from softplc.core.declarations import Pin
from softplc.machine import hookspec
from softplc_plugins.motion import Operation, Toolpath
from softplc_plugins.motion.course import OWN_ACTIONS
from softplc_plugins.motion.pools import AXIS_MM, AXIS_REPORT
from support import ROOT

FOLDER = ROOT / "docs" / "reference"
# How the source spells each part of a program.
RECEIVERS = {
    "words": r".*\bwords(\[\w+\])?",
    "arrays": r"(.*program\.)?arrays",
    "data": r".*program\.data",
    "setup": r".*(program|bench)\.setup",
}
JOBS = {
    "wire_slow": ["skim_passes.iso", "frustum.iso"],
    "wire_fast": ["link.yaml"],
    "wire_5axis": ["ring.yaml"],
    "sinker_cnc": ["cavity.yaml"],
}


@pytest.fixture
def pages(monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    importlib.import_module("pages.api_names")
    return importlib.import_module("pages")


def test_the_references_are_up_to_date(pages):
    for name, text in runpy.run_path(str(FOLDER / "generate.py"))["files"]().items():
        fresh = (FOLDER / name).read_text("utf-8") == text
        assert fresh, f"{name} is out of date; run: python docs/reference/generate.py"


def test_no_name_that_the_reference_has_listed_is_gone(pages):
    promised = set((FOLDER / "api_names.txt").read_text("utf-8").splitlines())
    gone = promised - set(pages.api_names.current())
    assert not gone, "keep these; only one that no release had may be taken out of api_names.txt"


def test_the_api_page_names_every_export_and_hook(pages):
    text = "".join((FOLDER / name).read_text("utf-8") for name in ("../api.md", "pools.md"))
    hooks = {name for name in vars(hookspec) if name.startswith("softplc_")}
    exports = {name.rpartition(".")[2] for name in pages.shipped.exports()}
    assert (hooks | exports) - set(re.findall(r"`@?(\w+)", text)) == set()
    assert all(getattr(softplc, name) is not None for name in softplc.__all__)


def test_everything_listed_has_a_meaning(pages):
    shipped, unexplained = pages.shipped, []
    for types in (shipped.BLOCKS, shipped.MODELS):
        for name, kind in types.classes.items():
            if not pages.markdown.summary(kind).endswith("."):
                unexplained.append(name)
            for key, pin in kind.declared(Pin | Setting):
                if not pages.pins.meaning(types, pin):
                    unexplained.append(f"{name}.{key}")
    unexplained += [member for member, doc in pages.pins.bench().items() if not doc]
    assert unexplained == []


def test_every_pool_is_exported_once_and_read_as_it_is_declared(pages):
    shipped = pages.shipped
    exported = {pool.pool: pool for pool in shipped.POOLS.values()}
    assert len(exported) == len(shipped.POOLS)
    # Only the axes and the planner, of one plugin, meet in these.
    exported |= {pool.pool: pool for pool in (AXIS_MM, AXIS_REPORT)}
    for kind in (*shipped.BLOCKS.owners.values(), *shipped.MODELS.owners.values()):
        for key, pool in kind.declared(Pool):
            same = {"delayed": pool.delayed}
            assert vars(pool) == vars(exported[pool.pool]) | same, f"{kind.__name__}.{key}"
        assert {name for _, pin in kind.declared(Output) for name in pin.pools} <= set(exported)


def test_every_default_source_is_a_listed_tag(pages):
    for types in (pages.shipped.BLOCKS, pages.shipped.MODELS):
        sources = {p.source for kind in types.classes.values() for _, p in pages.pins.inputs(kind)}
        tags = {s.replace("{name}", "x") for s in sources if s and not s.startswith("device.")}
        assert [tag for tag in tags if not types.declaration(tag)] == []


def keys_in_the_source():
    """By part, the keys in `part["key"]`, `part.get("key")` and `_process_word("key")`."""
    found = defaultdict(set)
    for file in (ROOT / "plugins").rglob("*.py"):
        spellings = RECEIVERS | ({"setup": r".*setup"} if "plant" in file.parts else {})
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            match node:
                case ast.Subscript(receiver, ast.Constant(str(key))) | ast.Call(
                    ast.Attribute(receiver, "get" | "setdefault"), [ast.Constant(str(key)), *_]
                ):
                    for part, spelling in spellings.items():
                        # The words of an ISO block are capital letters.
                        if key.islower() and re.fullmatch(spelling, ast.unparse(receiver)):
                            found[part].add(key)
                case ast.Call(ast.Name("_process_word"), [ast.Constant(str(key)), *_]):
                    found["words"].add(key)
    return found


def test_the_listed_keys_of_a_program_are_those_that_the_code_reads_and_makes(pages):
    found = keys_in_the_source()
    for name, files in JOBS.items():
        machine = load_machine(name)
        for program in (machine.load_program(ROOT / "examples" / file) for file in files):
            found["words"].update(*Toolpath.of(program).words)
            for part in ("arrays", "data", "setup"):
                found[part].update(getattr(program, part))
    operations = (k for k in pages.shipped.BLOCKS.classes.values() if issubclass(k, Operation))
    found["actions"].update(OWN_ACTIONS, *(kind.actions for kind in operations))
    parts = pages.programs.PARTS
    assert {name: {*p["keys"], *p.get("private", ())} for name, p in parts.items()} == found
    required = {k for p in parts.values() for k, row in p["keys"].items() if row[0] == "required"}
    assert required == {field.name for field in dataclasses.fields(Toolpath)}
