import re

import pytest

from sensor_table import page
from sensor_table.benches import BENCHES
from sensor_table.trial import at_work, try_failure
from support import ROOT

TEXT = page.PAGE.read_text("utf-8")


def rows_of(bench):
    section = TEXT.partition(page.heading(bench) + "\n")[2].partition("\n## ")[0]
    return [line for line in section.splitlines() if line.startswith("| `")]


def test_every_shipped_profile_has_a_bench():
    shipped = {path.stem for path in (ROOT / "config" / "devices").glob("*.yaml")}
    assert {bench.profile for bench in BENCHES} == shipped


@pytest.mark.parametrize("bench", BENCHES, ids=page.heading)
def test_every_failure_of_every_input_has_its_row(bench):
    listed = [re.match(r"\| `(\w+)` \| ([\w ]+) \|", row).groups() for row in rows_of(bench)]
    assert listed == [(key, failure.name.capitalize()) for key, failure in page.cases_of(bench)]
    assert listed


def test_what_nothing_detects_is_explained():
    assert "NOT EXPLAINED" not in TEXT


@pytest.mark.parametrize(
    ("index", "key", "name"),
    [(0, "mean_voltage_v", "stuck low"), (2, "feedback", "frozen"), (7, "tank_full", "stuck high")],
)
def test_a_row_comes_out_as_the_page_has_it(index, key, name):
    bench = BENCHES[index]
    (failure,) = (f for k, f in page.cases_of(bench) if (k, f.name) == (key, name))
    assert page.row(bench, key, failure, try_failure(at_work(bench), failure)) in rows_of(bench)
