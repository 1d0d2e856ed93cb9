import pytest

from softplc import load_machine, parse_yaml
from softplc.files.packages import shipped


def test_each_value_has_its_origin(cli, write):
    path = write("m.yaml", "extends: wire_fast\nblocks:\n  axis.x: {max_speed: 7}\n")
    lines = cli("show", path, "--set", "scan.period_ms=1").stdout.splitlines()
    origins = {line.split("#")[0].strip(): line.split("# ")[-1] for line in lines}
    assert origins["max_speed: 7"] == f"{path}:3"
    assert origins["period_ms: 1"] == "--set:1"
    file, number = origins["device: drives.x"].rsplit(":", 1)
    assert file == "softplc:machines/wire_fast.yaml"
    assert "drives.x" in shipped("machines")["wire_fast"].read_text().split("\n")[int(number) - 1]


@pytest.mark.parametrize("title", ["'null'", "'1e3'", "'a: b # c'", '"线\\n切割"', "' x'"])
def test_the_output_reads_back_as_the_same_description(cli, title):
    shown = cli("show", "wire_fast", "--set", f"title={title}").stdout
    assert parse_yaml(shown, "shown") == load_machine("wire_fast", [f"title={title}"]).document


def test_a_profile_can_be_shown(cli):
    shown = cli("show", "wire_fast", "--device", "io").stdout
    assert parse_yaml(shown, "shown") == load_machine("wire_fast").devices["io"].document
    assert "did you mean 'drives'" in cli("show", "wire_fast", "--device", "drive").stderr
