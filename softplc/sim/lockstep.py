"""A controller and its simulated machine, stepped together in virtual time."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

from softplc.core.alarms import Notice
from softplc.core.program import Program
from softplc.machine.machine import Machine
from softplc.scan.controller import Controller
from softplc.scan.cycle import Cycle
from softplc.sim.outage import Outage
from softplc.sim.plant import Plant
from softplc.sim.virtual_link import VirtualClock, virtual_bus

POWER_OFF = "Power loss: the machine and its controller are off"


class Lockstep:
    """`sim["tag"]` reads the controller, and `sim.truth("tag")` the plant."""

    def __init__(
        self,
        machine: Machine,
        program: Program | None = None,
        *,
        seed: int = 0,
        dry_run: bool = False,
        attended: bool = True,
    ) -> None:
        self.machine = machine
        self.controller = Controller(machine)
        self.plant = Plant(machine, program.setup if program else {}, seed, attended, not dry_run)
        bus = virtual_bus(self.controller.ports, self.plant)
        self.cycle = Cycle(self.controller, bus, VirtualClock(self.plant))
        self.watchers: list[Callable[[], None]] = []
        """Called after every scan."""
        self._digest = hashlib.sha256()
        self.powered = True
        """False while the controller is dead in a power loss."""
        self.controller.write({"cmd.dry_run": dry_run})
        self._outage = Outage(self.controller)
        if program:
            self.controller.load(program)

    def __getitem__(self, name: str) -> Any:
        return self.controller.tags[name].read()

    def __setitem__(self, name: str, value: Any) -> None:
        """Writes a parameter or command, as an HMI would."""
        self.controller.write({name: value})

    def load(self, program: Program) -> None:
        """Loads another program between jobs. Work that has been cut or touched stays clamped."""
        self.controller.load(program)
        if self.controller.program is program:
            self.plant.offer(program.setup)

    def truth(self, name: str) -> Any:
        return self.plant.tags[name].read()

    def force(self, name: str, value: Any) -> None:
        """Makes a device report this input whatever the plant does, or with None no longer."""
        self.plant.force(name, value)

    @property
    def time_s(self) -> float:
        return (self.plant.steps - 1) * self.machine.period_s

    @property
    def output_digest(self) -> str:
        """A hash of every register written so far."""
        return self._digest.hexdigest()

    @property
    def notices(self) -> list[Notice]:
        return self.controller.plc.notices

    def step(self, scans: int = 1) -> None:
        cycle, update, join = self.cycle, self._digest.update, b"".join
        plc, bench, outage = self.controller.plc, self.plant.bench, self._outage
        for _ in range(scans):
            if bench.powered != self.powered:
                self._switch_power()
            if self.powered:
                update(join(cycle.scan()))
                if not plc.scans % outage.every:
                    outage.save()
            cycle.wait()
            for watcher in self.watchers:
                watcher()

    def _switch_power(self) -> None:
        self.powered = not self.powered
        if self.powered:
            self._outage.restart()
            self.cycle.bus = virtual_bus(self.controller.ports, self.plant)
        else:
            self.controller.plc.notify("alarm", "plant", POWER_OFF)

    def wait(self, seconds: float) -> None:
        self.step(max(1, round(seconds / self.machine.period_s)))

    def until(self, condition: str | Callable[[], object], timeout_s: float = 60.0) -> None:
        """Steps until a tag, or a function, is true."""
        met = self.controller.tags[condition].read if isinstance(condition, str) else condition
        deadline_s = self.time_s + timeout_s
        while not met():
            if self.time_s > deadline_s:
                plc = self.controller.plc
                reason = plc.message or plc.waiting_for or plc.refusal
                raise TimeoutError(f"not within {timeout_s:g} s: {reason}")
            self.step()

    def press(self, command: str) -> None:
        """Presses `cmd.home`, `cmd.start` or the like, by its last name, for one scan."""
        self[f"cmd.{command}"] = True
        self.step()
