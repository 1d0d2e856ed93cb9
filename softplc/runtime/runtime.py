"""Starts the scan and plant processes, watches them, and ends them in a safe order."""

from __future__ import annotations

import contextlib
import select
import socket
import time
from collections.abc import Callable, Sequence
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self

import structlog

from softplc.core.alarms import Notice
from softplc.core.program import Program
from softplc.fieldbus.bus import Bus, Connect, connect_real
from softplc.files.errors import Origin
from softplc.machine.machine import Machine
from softplc.runtime import children
from softplc.scan.channel import Channel
from softplc.scan.client import ScanClient
from softplc.scan.controller import Controller
from softplc.scan.process import ScanProcess
from softplc.scan.retention.resume import Retention, SavedState, read_saved
from softplc.scan.retention.store import Store
from softplc.scan.timing import PluginTimer
from softplc.sim.lasting_plant import LastingPlant
from softplc.sim.plant import Plant
from softplc.sim.remote import PlantRemote
from softplc.sim.server import PlantServer

BATCH_QUEUE_BYTES = 4 * 2**20
ANSWER_WITHIN_S = 2.5
ENABLE_WITHIN_S = 1.0
SAVES_WITHIN_S = 5.0
"""The time that the plant has to write down its workpiece."""

log = structlog.get_logger()


class ProcessLostError(Exception):
    """The scan or the plant has died or hung."""


class Runtime(ScanClient):
    """Starts the scan process, and with `sim` the plant, when entered. Enter before any thread."""

    def __init__(
        self,
        machine: Machine,
        program: Program | None = None,
        sim: bool = False,
        state: Path | None = None,
        faults: Sequence[str] = (),
    ) -> None:
        self.state = state
        self._controller = controller = Controller(machine)
        self._timer = PluginTimer(controller.engine)
        self._retention = Retention(controller)
        self._store = Store(state) if state else None
        try:
            self._recall(program)
            super().__init__(controller, self._retention, self._store)
            self._plant = self._make_plant(faults) if sim else None
        except BaseException:
            if self._store:
                self._store.close()
            raise
        self.plant: PlantRemote | None = None
        """The simulated machine's own keys, once it runs."""
        self.processes: dict[str, BaseProcess] = {}
        self._ends: dict[str, socket.socket] = {}
        self._heard = 0, time.monotonic()

    def _recall(self, program: Program | None) -> None:
        """Loads the program, or else the interrupted job's, and gives back what was saved."""
        saved, damage = read_saved(self._store) if self._store else (SavedState(), "")
        if program:
            self._controller.load(program)
        if damage:
            self._controller.report("store_damaged", damage)
        self._retention.apply(saved, self._store)

    def _make_plant(self, faults: Sequence[str]) -> Plant:
        setup = self.program.setup if self.program else {}
        plant = self._recall_plant(setup, self.state) if self.state else Plant(self.machine, setup)
        for number, fault in enumerate(faults, 1):
            plant.inject(fault, Origin("--fault", number))
        return plant

    def _recall_plant(self, setup: dict[str, Any], state: Path) -> Plant:
        interrupted = self._controller.plc.in_job
        plant = LastingPlant(self.machine, setup, state / "plant", interrupted)
        if interrupted and not plant.revived:
            log.warning("plant", text="the simulated machine is new; stop the job and start afresh")
        return plant

    def __enter__(self) -> Self:
        try:
            self._start_scan(self._start_plant() if self._plant else connect_real)
            self._await_devices()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        # The scan goes first, so that its safe outputs still find the plant.
        for name, end in reversed(self._ends.items()):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_WR)
            hang_s = self.machine.description.scan.hang_s
            children.end(self.processes[name], hang_s + SAVES_WITHIN_S * (name == "plant"))
        self._logger.join()
        for end in self._ends.values():
            end.close()
        if self._store:
            self._store.close()

    def _start_plant(self) -> Connect:
        assert self._plant
        server = PlantServer(self._plant, relocate=True)
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._fork("plant", lambda: server.serve(theirs), ours)
        self.plant = PlantRemote(self._plant, ours, lambda: bool(self["plc.in_job"]))
        theirs.close()
        server.close()
        return server.connect

    def _start_scan(self, connect: Connect) -> None:
        controller = self._controller
        bus = Bus(controller.ports, self.machine.period_s, connect)
        (self.channel, theirs), (batches, source) = Channel.pair(), Channel.pair(BATCH_QUEUE_BYTES)
        process = ScanProcess(
            controller, bus, self._timer, self.snapshots, self.attendance, theirs, source
        )
        self._fork("scan", process.run, self.channel.socket, batches.socket)
        theirs.socket.close()
        source.socket.close()
        self._logger.start(batches)
        self._heard = 0, time.monotonic()

    def _fork(self, name: str, work: Callable[[], None], *ours: socket.socket) -> None:
        foreign = [*self._ends.values(), *ours, *filter(None, [self._store])]
        self.processes[name] = children.fork(name, work, foreign)
        self._ends[name] = ours[0]

    def _await_devices(self) -> None:
        """Returns once every device has answered, or has had its time to."""
        # A fault may be latched from before a restart, so only a lost link ends the wait.
        lost = [f"{port.name}.lost" for port in self._controller.ports]
        while not (self.snapshots.count and any(self[tag] for tag in ("plc.fresh", *lost))):
            if self["plc.fault"] and self.snapshots.count * self.machine.period_s > ANSWER_WITHIN_S:
                break
            self.poll(0.005)
        # Drives take a moment to enable, and a command that follows at once should not be refused.
        deadline_s = time.monotonic() + ENABLE_WITHIN_S
        ready = "plc.can_start" if self["plc.in_job"] else "plc.can_home"
        while not (self[ready] or self["plc.fault"]) and time.monotonic() < deadline_s:
            self.poll(0.005)
        self.poll(0)

    def load(self, program: Program) -> None:
        super().load(program)
        if self.plant and self.program is program:
            self.plant.offer(program.setup)

    def poll(self, timeout_s: float) -> None:
        """Takes the scan's messages and acts as its watchdog. Call it several times a second."""
        select.select([self.channel.socket], [], [], timeout_s)
        while message := self.channel.receive():
            kind, body, _ = message
            if kind == "closed":
                raise ProcessLostError("the scan process has ended")
            if kind == "text":
                self.texts[body[0]] = body[1]
            elif kind == "scheduling":
                log.info("scan started", period_ms=self.machine.period_s * 1000, scheduling=body)
            else:
                for listener in self.listeners:
                    listener(Notice(*body))
        if self.plant:
            self.plant.poll()
        self._watch()

    def _watch(self) -> None:
        for name, process in self.processes.items():
            if not process.is_alive():
                raise ProcessLostError(f"the {name} process has ended")
        count, now_s = self.snapshots.count, time.monotonic()
        if count != self._heard[0]:
            self._heard = count, now_s
        elif now_s - self._heard[1] > self.machine.description.scan.hang_s:
            self.processes["scan"].kill()
            raise ProcessLostError(f"the scan hung after scan {count}, and was killed")
