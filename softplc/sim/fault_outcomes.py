"""What came of each injected fault, so that a fault-free result is never taken for a test."""

from __future__ import annotations

import math
from typing import Any

from softplc.core.states import Event
from softplc.sim.faults import Window
from softplc.sim.lockstep import Lockstep


def fault_outcomes(sim: Lockstep) -> list[dict[str, Any]]:
    """For each fault in turn: its text, whether it fired in the job, and any problem with it."""
    return [_outcome(sim, window) for window in sim.plant.injected]


def _outcome(sim: Lockstep, window: Window) -> dict[str, Any]:
    plc, bench, period_s = sim.controller.plc, sim.plant.bench, sim.machine.period_s
    lasted_s = _ended_s(sim) - (math.inf if bench.began_s is None else bench.began_s)
    ended = "ended" if plc.complete else "stopped"
    fired = window.fired and not (plc.complete and window.start_s > lasted_s)
    if bench.began_s is None:
        problem = f"never fired: the job {ended} at {_ended_s(sim):.2f} s, and the process, from "
        problem += "which faults are timed, never began; use a job that works the stock"
    elif not fired and window.start_s > lasted_s:
        problem = f"never fired: the job {ended} {lasted_s:.2f} s after the process began; "
        problem += "give an earlier time"
    elif not fired:
        problem = "never fired: it was cancelled, or its time had passed when it was injected"
    elif not window.felt:
        where = "a dry run" if plc.dry_run else "the job at that time"
        problem = f"had no effect: {window.effects[0].switch.unfelt.format(where=where)}"
    elif window.stretched:
        problem = f"lasted one scan, {period_s:g} s, as no fault can be shorter; "
        problem += "leave the duration out for a fault that stays"
    else:
        problem = ""
    return {"fault": window.text, "fired": fired, "problem": problem}


def _ended_s(sim: Lockstep) -> float:
    """The simulation goes on a little after the job, to let the machine come to rest."""
    plc, bench = sim.controller.plc, sim.plant.bench
    for notice in reversed(sim.notices if plc.complete else []):
        if (notice.kind, notice.source) == ("state", Event.FINISH):
            return bench.time_s - (plc.scans - notice.scan) * sim.machine.period_s
    return bench.time_s if sim.plant.cancelled_s is None else sim.plant.cancelled_s
