import importlib
import json
import sys

import pytest

from softplc import InputError, Machine, load_machine
from softplc.files import packages
from softplc.hmi.access import console_token
from support import ROOT

ACME = {
    "machines/cutter.yaml": "extends: wire_fast\ninclude: parts/options.yaml\n"
    "technology: {table: steel}\nblocks: {axis.x: {pitch_table: screw}}",
    "machines/parts/options.yaml": "devices: {io: {profile: ..\\..\\devices\\board.yaml}}\n"
    "hmi: {console: {token_file: token}}",
    "machines/parts/token": "0123456789abcdef",
    "devices/board.yaml": "extends: fast_wire_io\ntitle: Board",
    "technology/steel.yaml": "extends: cr12_molybdenum\ntitle: Steel",
    "tables/screw.csv": "position_mm,error_um\n-100,0\n100,5\n",
}


@pytest.fixture
def distribution(write, tmp_path, monkeypatch):
    """Lays a package and its metadata out as an installer does. Importing it would fail."""
    (tmp_path / "site").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "site")

    def install(package, files, entry=None):
        info = f"site/{package}-1.dist-info"
        write(f"{info}/METADATA", f"Name: {package}\nVersion: 1\n")
        write(f"{info}/entry_points.txt", f"[softplc.files]\n{entry or f'{package} = {package}'}\n")
        for name, text in {"__init__.py": "raise SystemExit('imported')", **files}.items():
            write(f"site/{package}/{name}", text)
        importlib.invalidate_caches()
        packages.installed.cache_clear()

    yield install
    packages.installed.cache_clear()


@pytest.mark.parametrize("name", ["cutter", "acme:cutter", "acme:machines/cutter.yaml"])
def test_a_package_ships_every_kind_without_being_imported(distribution, name):
    distribution("acme", ACME)
    machine = load_machine(name)
    assert (machine.name, machine.devices["io"].profile.title) == ("cutter", "Board")
    assert console_token(machine) == "0123456789abcdef"
    theirs = {file for file in machine.sources()["files"] if not file.startswith("softplc:")}
    assert theirs == {f"acme:{file}" for file in ACME if not file.endswith("token")}
    assert "acme" not in sys.modules


def test_a_users_file_names_what_a_subpackage_ships(distribution, write):
    distribution("acme", {f"data/{n}": text for n, text in ACME.items()}, "acme = acme.data")
    machine = load_machine(write("m.yaml", "extends: wire_fast\ndevices: {io: {profile: board}}"))
    assert machine.devices["io"].profile.title == "Board"


def test_a_name_that_two_packages_ship_must_be_told_apart(distribution):
    distribution("acme", ACME)
    distribution("bolt", {"machines/cutter.yaml": "extends: acme:cutter\ntitle: Bolt"})
    with pytest.raises(InputError, match=r"acme and bolt each .* 'acme:cutter' or 'bolt:cutter'"):
        load_machine("cutter")
    assert load_machine("bolt:cutter").description.title == "Bolt"


def test_a_built_in_name_is_never_replaced(distribution):
    title = load_machine("wire_rtu").description.title
    distribution("acme", {"machines/wire_fast.yaml": "[", "devices/reference_drive.yaml": "["})
    with pytest.raises(InputError, match="write 'softplc:wire_fast' or 'acme:wire_fast'"):
        load_machine("wire_fast")
    assert load_machine("wire_rtu").description.title == title
    assert load_machine("softplc:wire_fast").name == "wire_fast"


@pytest.mark.parametrize(
    ("entry", "why"),
    [
        ("acme = absent", "the files of 'acme' are lost"),
        ("acme = acme:thing", "the files of 'acme' are lost"),
        ("acme = os", "os is no installed package with a folder"),
        ("acme = .", "the files of 'acme' are lost"),
        ("softplc = acme", "acme cannot have the prefix 'softplc'"),
        ("a/b = acme", "acme cannot have the prefix 'a/b'"),
        ("acme = acme\nacme = json", "acme and json cannot have the prefix 'acme' together"),
    ],
)
def test_a_broken_package_is_reported_only_to_those_who_miss_a_name(distribution, entry, why):
    distribution("acme", ACME | {"machines/wire_fast.yaml": "["}, entry)
    assert load_machine("wire_fast").name == "wire_fast"
    with pytest.raises(InputError, match=why):
        load_machine("cutter")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("cuter", "did you mean 'cutter'"),
        ("options", "neither a file nor one of the shipped machines"),
        ("acme:cuter", "did you mean 'acme:cutter'"),
        ("acme:wire_fast", "neither a file nor"),
        ("acne:cutter", "no package 'acne' ships files; install it, or did you mean 'acme'"),
        ("acme:machines/x.yaml", "there is no file 'acme:machines/x.yaml'"),
        ("bad", "^acme:machines/bad.yaml:2: there is no file 'acme:machines/gone.yaml'"),
    ],
)
def test_a_wrong_name_is_explained_in_short_names(distribution, name, message):
    distribution("acme", ACME | {"machines/bad.yaml": "\ninclude: gone.yaml"})
    with pytest.raises(InputError, match=message):
        load_machine(name)


def test_a_users_file_may_have_a_colon_in_its_name(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("softplc:wire_fast", "extends: v1:base.yaml")
    write("v1:base.yaml", "extends: wire_fast\ntitle: Mine")
    assert load_machine("./softplc:wire_fast").description.title == "Mine"


def test_saved_sources_hold_no_folders_and_need_no_package(distribution, write, tmp_path):
    distribution("acme", ACME)
    write("base/m.yaml", "extends: cutter\ntitle: Base")
    machine = load_machine(write("mine/m.yaml", "extends: ../base/m.yaml"))
    saved = json.dumps(machine.sources())
    assert str(tmp_path) not in saved
    assert str(ROOT) not in saved
    del packages.installed().folders["acme"]
    again = Machine.from_sources(json.loads(saved))
    assert (again.name, again.document) == ("m", machine.document)
    assert again.sources() == machine.sources()


def test_sources_saved_with_installation_paths_still_open():
    machine = load_machine("wire_fast")
    old = json.dumps(machine.sources()).replace('"softplc:', '"/opt/site-packages/softplc_config/')
    assert Machine.from_sources(json.loads(old)).document == machine.document
