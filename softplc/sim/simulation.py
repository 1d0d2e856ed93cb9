"""Whole jobs on the simulated machine, and their results."""

from __future__ import annotations

from typing import Any

from softplc.core.states import State
from softplc.sim.fault_outcomes import fault_outcomes
from softplc.sim.lockstep import POWER_OFF, Lockstep
from softplc.sim.operator import MAX_WAIT_S, Operator

DAY_S = 86_400.0
READY_WITHIN_S, HOMED_WITHIN_S = 5.0, 600.0


class Simulation(Lockstep):
    """Adds to the single steps of its base what an operator does: homing, and a whole job."""

    def home(self) -> None:
        """Homes the machine, or raises a RuntimeError that says why it cannot."""
        plc = self.controller.plc
        for _ in range(round(READY_WITHIN_S / self.machine.period_s)):
            if plc.fresh and plc.may_home:
                break
            self.step()
        self.press("home")
        self.until(lambda: plc.state != State.HOMING, HOMED_WITHIN_S)
        if plc.refusal or not plc.homed:
            raise RuntimeError(plc.refusal or plc.message)

    def run_job(
        self, limit_s: float = 7 * DAY_S, *, max_wait_s: float = MAX_WAIT_S
    ) -> dict[str, Any]:
        """Plays the operator until the job is complete or cannot go on.

        A running job that stands for `max_wait_s`, with no end in view, is paused and left.
        """
        Operator(self).work(limit_s, max_wait_s)
        return self.result()

    def result(self) -> dict[str, Any]:
        """What `softplc simulate --json` prints."""
        plc = self.controller.plc
        stopped = plc.fault or not self.powered
        blocks = (instance.node for instance in self.controller.engine.order)
        return {
            "version": 1,
            "state": "complete" if plc.complete else "fault" if stopped else "paused",
            "message": plc.message or plc.refusal if self.powered else POWER_OFF,
            "alarms": [notice.text for notice in self.notices if notice.kind == "alarm"],
            "faults": fault_outcomes(self),
            "machine_time_s": round(self.time_s, 6),
            "scans": plc.scans,
            **{key: value for block in blocks for key, value in block.summary().items()},
            "output_digest": self.output_digest,
            "part": self.plant.measure(),
        }
