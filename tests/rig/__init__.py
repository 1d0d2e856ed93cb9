"""Axes without a process, and toolpaths written point by point, for the tests of motion."""

import functools
from pathlib import Path

import numpy as np

from softplc import Program, Simulation, load_machine
from softplc_plugins.motion import Kind, PathBuilder

DT = 0.002


@functools.cache
def machine(*overrides, name="axes"):
    return load_machine(Path(__file__).parent / f"{name}.yaml", overrides)


def program(on, *rows):
    """A row is a `cut`, an `arc`, a `rapid` or an action's name. Lines count from 1."""
    builder = PathBuilder()
    for line, row in enumerate(rows, 1):
        if isinstance(row, str):
            builder.action(line, {}, row, **({"seconds": 0.02} if row == "dwell" else {}))
        else:
            kind, (x, y, z, c), curve = row
            builder.move(kind, line, {"row": line}, (x, y, z, x, y, c), curve, curve)
    made = builder.build().into(Program("job.nc", digest="0"))
    for block in on.blocks(object):
        block.prepare(made)
    return made


def cut(x, y=0.0, z=0.0, c=0.0):
    return Kind.CUT, (x, y, z, c), (0, 0, 0)


def rapid(x, y=0.0, z=0.0, c=0.0):
    return Kind.RAPID, (x, y, z, c), (0, 0, 0)


def arc(x, y, centre, sweep):
    return Kind.CUT, (x, y, 0.0, 0.0), (*centre, sweep)


def homed(*overrides, rows=(), name="axes"):
    on = machine(*overrides, name=name)
    sim = Simulation(on, program(on, *rows) if rows else None)
    sim.home()
    return sim


def started(rows, *overrides, feed_mm_s=2.0, name="axes"):
    sim = homed(*overrides, rows=rows, name=name)
    feed(sim, feed_mm_s)
    sim.press("start")
    assert sim["plc.running"], sim["plc.refusal"]
    return sim


def feed(sim, mm_s):
    sim.force("device.panel.feed", mm_s)


def track(sim, axes="xyz"):
    """A list that gains the slides' true positions after every scan."""
    rows, reads = [], [sim.plant.tags[f"axis.{axis}.position"].read for axis in axes]
    sim.watchers.append(lambda: rows.append([read() for read in reads]))
    return rows


def fastest(rows):
    return np.abs(np.diff(rows, axis=0)).max() / DT


def hold(sim, button, seconds):
    for _ in range(round(seconds / 0.1)):
        sim[button] = True
        sim.wait(0.1)


def reset(sim):
    sim.press("reset")
    sim.until(lambda: not sim["plc.resetting"])


def alarms(sim):
    return [notice.source for notice in sim.notices if notice.kind == "alarm"]
