"""A real-time controller, as the service process sees it."""

from __future__ import annotations

import contextlib
import json
import os
import select
import socket
import time
from collections.abc import Callable, Mapping
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any, Self

import structlog

from softplc.core.alarms import Notice
from softplc.core.errors import InputError
from softplc.core.machine import Machine
from softplc.core.program import Program
from softplc.fieldbus.bus import Bus, Connect, connect_real
from softplc.scan import children
from softplc.scan.channel import Channel, share_program
from softplc.scan.controller import Controller
from softplc.scan.keeper import Keeper
from softplc.scan.notices import log_notice
from softplc.scan.process import ScanProcess
from softplc.scan.recording.batch import Batcher
from softplc.scan.retention.resume import Retention, SavedState, read_saved
from softplc.scan.retention.store import Store
from softplc.scan.snapshots import Snapshots
from softplc.scan.timing import PluginTimer
from softplc.sim.lasting_plant import LastingPlant
from softplc.sim.plant import Plant
from softplc.sim.server import PlantServer

BATCH_QUEUE_BYTES = 4 * 2**20
ENABLE_WITHIN_S = 1.0

log = structlog.get_logger()


class ProcessLostError(Exception):
    """The scan or the plant has died or hung."""


class Runtime:
    """Starts the scan process, and with `sim` the plant, when entered. Enter before any thread."""

    def __init__(
        self,
        machine: Machine,
        program: Program | None = None,
        sim: bool = False,
        state: Path | None = None,
    ) -> None:
        self.machine, self.state = machine, state
        self._controller = controller = Controller(machine)
        self._timer = PluginTimer(controller.engine)
        self._retention = Retention(controller)
        self._store = Store(state) if state else None
        try:
            self.program = self._recall(program)
            """The program last handed to the scan."""
            self._plant = self._make_plant() if sim else None
        except BaseException:
            if self._store:
                self._store.close()
            raise
        self.tags = controller.tags
        """For their declarations only: the values live in the scan process."""
        self.permits = {name: controller.engine.wiring.pools[name] for name in controller.permits()}
        """The interlock tags that guard each permit."""
        self.forceable = controller.forceable
        self.snapshots = Snapshots(self.tags.values())
        self.texts = {name: "" for name, tag in self.tags.items() if tag.type is str}
        self.listeners: list[Callable[[Notice], None]] = [log_notice]
        self.processes: dict[str, BaseProcess] = {}
        self._ends: dict[str, socket.socket] = {}
        self._heard = 0, time.monotonic()
        controller.journal.clear()
        start = Batcher(controller).checkpoint()
        self._keeper = Keeper(controller, self._retention, self._store, start, self._report)
        if self.program:
            self._keeper.expect(self.program)

    def _recall(self, program: Program | None) -> Program | None:
        """Loads the program, or else the interrupted job's, and gives back what was saved."""
        saved, damage = read_saved(self._store) if self._store else (SavedState(), "")
        if self._store and saved.job and not program:
            with contextlib.suppress(InputError):
                program = self._store.read_program(saved.job.fingerprint)
        if program:
            self._controller.load(program)
        if damage:
            self._controller.report("store_damaged", damage)
        self._retention.apply(saved)
        return program

    def _make_plant(self) -> Plant:
        setup = self.program.setup if self.program else {}
        if not self.state:
            return Plant(self.machine, setup)
        interrupted = self._controller.plc.in_job
        plant = LastingPlant(self.machine, setup, self.state / "plant", revive=interrupted)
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
            children.end(self.processes[name], self.machine.description.scan.hang_s)
        self._keeper.join()
        for end in self._ends.values():
            end.close()
        if self._store:
            self._store.close()

    def _start_plant(self) -> Connect:
        assert self._plant
        server = PlantServer(self._plant, relocate=True)
        ours, theirs = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._fork("plant", lambda: server.serve(theirs), ours)
        theirs.close()
        server.close()
        return server.connect

    def _start_scan(self, connect: Connect) -> None:
        controller = self._controller
        bus = Bus(controller.ports, self.machine.period_s, connect)
        (self.channel, theirs), (batches, source) = Channel.pair(), Channel.pair(BATCH_QUEUE_BYTES)
        process = ScanProcess(controller, bus, self._timer, self.snapshots, theirs, source)
        self._fork("scan", process.run, self.channel.socket, batches.socket)
        theirs.socket.close()
        source.socket.close()
        self._keeper.start(batches)
        self._heard = 0, time.monotonic()

    def _fork(self, name: str, work: Callable[[], None], *ours: socket.socket) -> None:
        foreign = [*self._ends.values(), *ours, *filter(None, [self._store])]
        self.processes[name] = children.fork(name, work, foreign)
        self._ends[name] = ours[0]

    def _await_devices(self) -> None:
        """Returns once every device has answered, or has had its time to."""
        while not (self.snapshots.count and (self["plc.fresh"] or self["plc.fault"])):
            self.poll(0.005)
        # Drives take a moment to enable, and a command that follows at once should not be refused.
        deadline_s = time.monotonic() + ENABLE_WITHIN_S
        ready = "plc.can_start" if self["plc.in_job"] else "plc.can_home"
        while not (self[ready] or self["plc.fault"]) and time.monotonic() < deadline_s:
            self.poll(0.005)
        self.poll(0)

    def __getitem__(self, name: str) -> Any:
        if name in self.texts:
            return self.texts[name]
        return self.tags[name].type(self.snapshots.latest()[self.snapshots.columns[name]])

    def write(self, values: Mapping[str, Any]) -> None:
        """Queues values for one scan boundary. ValueError: refused. BlockingIOError: queue full."""
        accepted = {name: self.tags[name].accept(value) for name, value in values.items()}
        self._send("write", accepted)

    def force(self, name: str, value: Any) -> None:
        """Forces a device point, or with None lets it go. ValueError: it can never be forced."""
        self._send("force", (name, self.forceable.accept(name, value)))

    def load(self, program: Program) -> None:
        """Hands a prepared program to the scan, which refuses it during a job."""
        self._keeper.expect(program)
        descriptor, start = share_program(program)
        try:
            self._send("load", start, descriptor)
        finally:
            os.close(descriptor)
        if not self["plc.in_job"]:
            self.program = program
            if self._plant:
                self._ends["plant"].send(json.dumps(program.setup).encode())

    def memory(self) -> dict[str, Any]:
        """All that the blocks remember, by name, as of one scan in the last 30 ms or so."""
        return self._keeper.memory()

    def save_recording(self, path: Path) -> None:
        """Writes the last minute. It takes a while, and may be called from any thread."""
        self._keeper.save_recording(path)

    def _send(self, kind: str, body: Any, descriptor: int | None = None) -> None:
        if not self.channel.send(kind, body, descriptor):
            raise BlockingIOError("the command queue is full")

    def _report(self, alarm: str, detail: str | None) -> None:
        self.channel.send("report", (alarm, detail))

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
