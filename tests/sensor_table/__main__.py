"""Writes docs/reference/sensors.md. Given profiles' names, it only prints their parts."""

import multiprocessing
import sys

from sensor_table import page
from sensor_table.benches import BENCHES
from sensor_table.trial import at_work, try_failure

_working = None


def _row(case):
    return page.row(_working.bench, *case, try_failure(_working, case[1]))


def measure(bench):
    global _working
    _working = at_work(bench)
    # Each case gets a process of its own, and so a copy of the machine in the middle of its work.
    with multiprocessing.get_context("fork").Pool(maxtasksperchild=1) as pool:
        return page.section(bench, pool.map(_row, page.cases_of(bench), chunksize=1))


def main(profiles):
    text = page.INTRODUCTION
    for bench in BENCHES:
        if bench.profile in profiles or not profiles:
            print(section := measure(bench), flush=True)
            text += section
    if not profiles:
        page.PAGE.write_text(text, "utf-8")


main(sys.argv[1:])
