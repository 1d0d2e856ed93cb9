import shlex
from pathlib import Path

import pytest
from guides import follow


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run_command(line):
        command, _, target = line.partition(" > ")
        program, *words = shlex.split(command)
        assert program == "softplc"
        result = cli(*words)
        if target:
            Path(target).write_text(result.stdout)
        return result.exit_code, result.output

    return run_command


@pytest.mark.parametrize("page", ["logic.md", "sensors.md", "install.md", "technology.md"])
def test_the_page_works_as_written(page, run, tmp_path):
    assert follow(page, tmp_path, run) > 0


def test_the_oem_guide_builds_the_variant_that_it_promises(run, tmp_path, simulation):
    assert follow("oem.md", tmp_path, run) > 0
    sim = simulation("mine.yaml", program=Path("slot.iso"), thickness=1)
    assert sim.machine.devices["drives"].low_first
    pumps, places = set(), []

    def watch():
        if sim.truth("device.generator.on"):
            pumps.add((sim.truth("device.io.pump_on"), sim.truth("device.cabinet.pump_on")))
            row = sim.plant.trace()
            places.append((row["bottom_x"], row["bottom_y"]))

    sim.watchers.append(watch)
    assert sim.run_job()["state"] == "complete"
    assert pumps == {(True, True)}
    assert places[-1] == pytest.approx((1.0, 0.5), abs=0.005)
