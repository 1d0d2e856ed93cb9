"""A real-time controller, as the service process sees it."""

from __future__ import annotations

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
from softplc.core.machine import Machine
from softplc.core.program import Program
from softplc.fieldbus.bus import Bus, Connect, connect_real
from softplc.scan import children
from softplc.scan.channel import Channel, share_program
from softplc.scan.controller import Controller
from softplc.scan.notices import log_notice
from softplc.scan.process import ScanProcess
from softplc.scan.snapshots import Snapshots
from softplc.sim.plant import Plant
from softplc.sim.server import PlantServer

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
        self.machine, self.program, self.state = machine, program, state
        self._controller = Controller(machine)
        self._plant = Plant(machine, program.setup if program else {}) if sim else None
        self.tags = self._controller.tags
        """For their declarations only: the values live in the scan process."""
        self.snapshots = Snapshots(self.tags.values())
        self.texts = {name: "" for name, tag in self.tags.items() if tag.type is str}
        self.listeners: list[Callable[[Notice], None]] = [log_notice]
        self.processes: dict[str, BaseProcess] = {}
        self._ends: list[socket.socket] = []
        self._heard = 0, time.monotonic()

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
        for name, end in zip(reversed(self.processes), reversed(self._ends), strict=True):
            end.close()
            children.end(self.processes[name], self.machine.description.scan.hang_s)

    def _start_plant(self) -> Connect:
        assert self._plant
        server = PlantServer(self._plant, relocate=True)
        ours, theirs = socket.socketpair()
        self.processes["plant"] = children.fork("plant", lambda: server.serve(theirs), [ours])
        self._ends.append(ours)
        theirs.close()
        server.close()
        return server.connect

    def _start_scan(self, connect: Connect) -> None:
        controller = self._controller
        bus = Bus(controller.ports, self.machine.period_s, connect)
        if self.program:
            controller.load(self.program)
        self.channel, theirs = Channel.pair()
        process = ScanProcess(controller, bus, self.snapshots, theirs)
        foreign = [*self._ends, self.channel.socket]
        self.processes["scan"] = children.fork("scan", process.run, foreign)
        self._ends.append(self.channel.socket)
        theirs.socket.close()
        self._heard = 0, time.monotonic()

    def _await_devices(self) -> None:
        """Returns once every device has answered, or has had its time to."""
        while not (self.snapshots.count and (self["plc.fresh"] or self["plc.fault"])):
            self.poll(0.005)
        self.poll(0)

    def __getitem__(self, name: str) -> Any:
        if name in self.texts:
            return self.texts[name]
        return self.tags[name].type(self.snapshots.latest()[self.snapshots.columns[name]])

    def write(self, values: Mapping[str, Any]) -> None:
        """Queues values for one scan boundary. ValueError: refused. BlockingIOError: queue full."""
        accepted = {name: self.tags[name].accept(value) for name, value in values.items()}
        if not self.channel.send("write", accepted):
            raise BlockingIOError("the command queue is full")

    def load(self, program: Program) -> None:
        """Hands a prepared program to the scan, which refuses it during a job."""
        descriptor, start = share_program(program)
        try:
            if not self.channel.send("load", start, descriptor):
                raise BlockingIOError("the command queue is full")
        finally:
            os.close(descriptor)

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
