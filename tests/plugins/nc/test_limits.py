"""A few blocks must not be able to ask for minutes of work."""

import pytest
from nc_support import path_of

from softplc import InputError


def repeated(body, times):
    return f"G92X0Y0\nM98P1L{times}\nM02\nN1\n{body}\nM99\n"


@pytest.mark.parametrize(
    ("body", "line", "limit"),
    [
        ("G02X0Y0I5.J0", 5, "3,000,000 chords"),
        ("G00X1.\nG01X0", 2, "200,000 blocks"),
        ("M00\nM00", 2, "200,000 blocks"),
    ],
)
def test_too_many_repeats_are_refused_with_the_line_and_the_limit(body, line, limit):
    with pytest.raises(InputError, match=rf":{line}: .*limit of {limit}"):
        path_of(repeated(body, 99_999), dialect="sodick")


def test_a_thousand_circles_are_well_within_the_limit():
    assert len(path_of(repeated("G02X0Y0I5.J0", 1000), dialect="sodick")) == 1000


def test_path_refuses_to_print_millions_of_points(cli, write):
    file = write("circles.nc", repeated("G02X0Y0I5.J0", 15_000))
    run = cli("path", "wire_fast", file, "--json", "--dialect", "sodick")
    assert (run.exit_code, run.stdout) == (2, "")
    assert "limit of 2,000,000 points" in run.stderr
