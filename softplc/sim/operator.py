"""The person at the buttons during `simulate`. Work on the machine itself is a plant model's."""

from __future__ import annotations

from softplc.core.states import State
from softplc.sim.lockstep import Lockstep

GLANCE_S = 0.02
REACTION_S = 0.5
PATIENCE_S = 15.0
"""How long a refused start or reset is tried again."""
MAX_WAIT_S = 120.0
"""How long a running job may stand, when nothing says that it will go on by itself."""
MAX_FAULTS_IN_ONE_PLACE = 3
MAX_SAME_PROMPTS = 50
"""A pause that comes back this often, with nothing gained, is not one that start can end."""


class Operator:
    def __init__(self, simulation: Lockstep) -> None:
        self.sim = simulation
        self.plc = simulation.controller.plc
        self.plant = simulation.plant
        self._started = self.plc.in_job
        self._cut_anything = False
        self._best_progress = 0.0
        self._faults_here = 0
        self._prompt, self._same_prompts = ("", 0.0), 0
        self._stands_at, self._stands_since_s = 0.0, simulation.time_s

    def work(self, limit_s: float, max_wait_s: float = MAX_WAIT_S) -> None:
        while self.sim.time_s < limit_s and not (self._started and self.plc.complete):
            self._started |= self.plc.in_job
            self._cut_anything |= self.plc.in_job and self.plc.progress > 0
            if self._standing_s() > max_wait_s:
                self._give_up(f"Gave up after waiting {max_wait_s:g} s: {self.plc.waiting_for}")
                break
            if self.sim.powered and self.plc.state in (State.HOMING, State.RUNNING):
                if self.plc.running and not self.plant.bench.stock:
                    self.plant.bench.begin()
                self.sim.wait(GLANCE_S)
            elif not self._intervene():
                break
        else:
            if self.plc.running and self.sim.powered:
                waiting = f": {self.plc.waiting_for}" if self.plc.waiting_for else ""
                self._give_up(f"Stopped at the time limit of {limit_s:g} s{waiting}")
        # The machine comes to rest in view.
        self.plant.cancel_faults()
        self.sim.wait(REACTION_S if self.plc.complete else 2 * REACTION_S)

    def _standing_s(self) -> float:
        """For how long the job has waited in one place, with no end in view."""
        stuck = self.sim.powered and self.plc.overdue and not self.plant.disturbed
        if not stuck or self.plc.progress != self._stands_at:
            self._stands_at, self._stands_since_s = self.plc.progress, self.sim.time_s
        return self.sim.time_s - self._stands_since_s

    def _give_up(self, message: str) -> None:
        self.sim.press("pause")
        self.plc.message = message

    def _intervene(self) -> bool:
        """Gets a standing machine going. False if it cannot be done."""
        injected = self.plant.disturbed
        while self.plant.disturbed:
            self.sim.wait(GLANCE_S)
        self.sim.step()
        if not self.sim.powered or (self._started and not self.plant.bench.attended):
            return False
        if self.plc.fault:
            if self.plc.progress > self._best_progress + 0.1:
                self._best_progress, self._faults_here = self.plc.progress, 0
            self._faults_here += not injected
            return self._faults_here <= MAX_FAULTS_IN_ONE_PLACE and self._insist("reset")
        if self._started and not self.plc.in_job:
            # A job that lost its power before it was first saved has cut nothing, and starts again.
            self._started = self.plc.complete
            return self.plc.complete or not self._cut_anything
        prompt = self.plc.message, self.plc.progress
        self._prompt, self._same_prompts = (
            prompt,
            (self._same_prompts + 1) * (prompt == self._prompt),
        )
        if self._same_prompts > MAX_SAME_PROMPTS:
            return False
        if any("cmd.go_start" in reason for reason in self.plc.unmet("start")) and self.plc.homed:
            self.sim.press("go_start")
        pause_s = REACTION_S if self._started else GLANCE_S
        return self._insist("home" if self.plc.state == State.IDLE else "start", pause_s)

    def _insist(self, command: str, pause_s: float = REACTION_S) -> bool:
        """Presses a button until the state changes."""
        state, deadline_s = self.plc.state, self.sim.time_s + PATIENCE_S
        while self.plc.state == state and self.sim.powered:
            if self.plant.disturbed:
                deadline_s = self.sim.time_s + PATIENCE_S
            if self.sim.time_s > deadline_s:
                return False
            self.sim.wait(pause_s)
            # A start that is plainly barred is pressed only at the last, to hear the reason.
            barred = command == "start" and not self.plc.may_start
            if self.plc.state == state:
                if barred and self.sim.time_s < deadline_s - REACTION_S:
                    self.sim.step()
                else:
                    self.sim.press(command)
                self.sim.until(lambda: not (self.plc.resetting and self.sim.powered))
            pause_s = min(2 * pause_s, 4 * REACTION_S)
        return True
