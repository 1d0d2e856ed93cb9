"""The long campaign: `make campaign`."""

import collections
import functools
import multiprocessing
import sys

import click

from campaign.inspector import ViolationError
from campaign.jobs import JOBS
from campaign.key_trial import MACHINES, KeyTrial
from campaign.trial import Trial


def run_one(kind, case):
    trial = kind(*case)
    try:
        off_mm = trial.run()
        return case, len(trial.script), off_mm, ""
    except ViolationError as error:
        return case, len(trial.script), 0.0, f"{error}: {' '.join(trial.script)}"


@click.command()
@click.option("--runs", default=1000)
@click.option("--first-seed", default=0)
@click.option("--machine", "machines", multiple=True)
@click.option("--keys", is_flag=True, help="Press every key, with a block clamped askew.")
@click.option("--workers", type=int)
def main(runs, first_seed, machines, keys, workers):
    machines = machines or list(MACHINES if keys else JOBS)
    run = functools.partial(run_one, KeyTrial if keys else Trial)
    cases = [
        (machines[seed % len(machines)], seed) for seed in range(first_seed, first_seed + runs)
    ]
    passed, worst_mm, events, failures = collections.Counter(), {}, 0, 0
    with multiprocessing.Pool(workers) as pool:
        for (name, seed), count, off_mm, failure in pool.imap_unordered(run, cases):
            events += count
            worst_mm[name] = max(worst_mm.get(name, 0.0), off_mm)
            passed[name] += not failure
            if failure:
                failures += 1
                print(f"FAILED {name} seed {seed}: {failure}", flush=True)
    for name in sorted(worst_mm):
        print(f"{name}: {passed[name]} passed, parts within {worst_mm[name] * 1000:.1f} um")
    print(f"{runs - failures} of {runs} runs passed, with {events} faults and presses")
    sys.exit(bool(failures))


main()
