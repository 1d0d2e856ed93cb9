import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from softplc_plugins.discharge.classifier import KINDS, classify

STEP_US = 0.2
# Delay in microseconds, then volts, ripple and amperes while it burns.
SIGNATURES = {
    "open": (30, 0, 0, 0),
    "spark": (8, 25, 3, 10),
    "transitional": (0.4, 24.5, 0.5, 10),
    "arc": (0, 20, 0, 10),
    "short": (0, 1.5, 0, 13),
}


def trace(kinds, seed=0):
    random, volts, amps = np.random.default_rng(seed), [0.0] * 20, [0.0] * 20
    for kind in kinds:
        delay_us, level_v, ripple_v, current_a = SIGNATURES[kind]
        waits = round(delay_us * random.uniform(0.5, 2) / STEP_US)
        burns = 100 * bool(current_a)
        volts += [90] * waits + list(level_v + ripple_v * np.sin(2.0 * np.arange(burns))) + [0] * 50
        amps += [0] * waits + [current_a] * burns + [0] * 50
    noise = random.normal(size=(2, len(volts)))
    return np.arange(len(volts)) * STEP_US, volts + 0.4 * noise[0], amps + 0.1 * noise[1]


@given(st.lists(st.sampled_from(KINDS), min_size=1, max_size=30), st.sampled_from([1, -1]))
def test_any_train_of_pulses_is_sorted_at_either_polarity(kinds, sign):
    time_us, volts, amps = trace(kinds, len(kinds))
    assert [KINDS[k] for k in classify(time_us, sign * volts, sign * amps, 2).kinds] == kinds


def test_pulses_cut_off_by_the_ends_of_the_trace_are_left_out():
    columns = (column[100:-80] for column in trace(["short", "arc", "spark"]))
    assert [KINDS[k] for k in classify(*columns, 2).kinds] == ["arc"]


@pytest.mark.parametrize(
    ("header", "scale", "comma"),
    [("time_s,voltage_v,current_a", 1e-6, "."), ("Time (µs);Voltage (V);Current (A)", 1, ",")],
)
def test_the_command_counts_each_kind(cli, write, header, scale, comma):
    separator = ";" if comma == "," else ","
    rows = (
        separator.join(f"{v:.9f}".replace(".", comma) for v in (t * scale, volts, amps))
        for t, volts, amps in zip(*trace([*KINDS, "spark"]), strict=True)
    )
    file = write("scope.csv", "\r\n".join([header, *rows]))
    kinds = json.loads(cli("classify", file, "--json").stdout)["kinds"]
    assert [kinds[kind]["count"] for kind in KINDS] == [1, 2, 1, 1, 1]
    assert kinds["arc"]["voltage_v"] == pytest.approx(20, abs=0.2)
    assert cli("classify", file).stdout.splitlines()[2].split()[:3] == ["spark", "2", "33.3%"]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("v,i\n1,1\n", ":1: give one column of time"),
        ("time_us,v,i\n0,0,0\n1,0,0\n1,0,0\n2,0,0\n", ":4: the time does not rise"),
        ("t,v,i\n0,0,0\n1,0,0\n2,0,0\n3,0,0\n", ":3: samples 1e+06 us apart"),
        ("time_us,v,i\n0,0,0\n1,0,0\n2,0,0\n3,0,0\n", ":1: there is no whole pulse"),
    ],
)
def test_a_trace_that_cannot_be_read_is_explained(cli, write, text, says):
    result = cli("classify", write("scope.csv", text))
    assert result.exit_code == 2
    assert says in result.stderr
