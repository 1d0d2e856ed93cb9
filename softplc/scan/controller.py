"""The pure step: input images and commands in, output images out."""

from __future__ import annotations

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from softplc.core.alarms import Alarm, Latch
from softplc.core.block import Block
from softplc.core.declarations import Command, Permit
from softplc.core.engine import Engine
from softplc.core.errors import InputError
from softplc.core.image import Tag
from softplc.core.instance import Instance
from softplc.core.machine import Machine
from softplc.core.program import Program
from softplc.core.sequence import Progress
from softplc.core.sequence import Sequence as Steps
from softplc.core.states import Event
from softplc.core.supervisor import Buttons, Supervisor
from softplc.fieldbus.bus import check_load
from softplc.fieldbus.port import Port

_CORE_NAMES = ("plc", "cmd", "link", "device")


class Controller:
    """A running machine's logic. It touches no clock, socket or file.

    Its outputs depend only on the description and on the calls made to `write`, `load`,
    `report_late` and `step`, so the same calls give the same registers anywhere.
    """

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        origin = machine.document.origin
        self.plc = plc = Supervisor("plc", origin)
        self.ports = [Port(f"link.{name}", origin) for name in machine.devices]
        for port, device in zip(self.ports, machine.devices.values(), strict=True):
            port.attach(device)
        described = machine.instantiate("blocks")
        for instance in described:
            if instance.node.name.partition(".")[0] in _CORE_NAMES:
                raise InputError(
                    instance.locate(), f"'{instance.node.name}' is the core's name; rename it"
                )
        machine.set_up([instance.node for instance in described])
        self.bus_load = check_load(machine.devices.values())
        own = [Instance(block) for block in (Buttons("cmd", origin), *self.ports)]
        instances = [*own, *described, Instance(plc)]
        plc.alarms, plc.notices = {}, []
        for instance in instances:
            self._equip(instance.node)
        terminals = [tag for port in self.ports for tag in port.points.values()]
        self.engine = Engine(instances, terminals, machine.period_s, self._block_failed)
        self.tags = self.engine.tags
        self._every = {instance.node: instance.every for instance in instances}
        plc.settle_scans = max(self._every.values()) + 1
        plc.reset_scans = math.ceil(machine.description.scan.reset_ms / 1000 / machine.period_s)
        plc.unmet, plc.announce = self.unmet, self._announce
        self._held: dict[Tag, int] = {}
        self.program: Program | None = None

    def _equip(self, block: Block) -> None:
        block.plc = self.plc
        for key, alarm in block.declared(Alarm):
            latch = Latch(alarm, f"{block.name}.{key}", self.plc)
            self.plc.alarms[latch.name] = latch
            setattr(block, key, latch)
        for key, sequence in block.declared(Steps):
            setattr(block, key, Progress(sequence.steps, block))

    def write(self, values: Mapping[str, Any]) -> None:
        """Sets parameters and commands for the next scan: all of them, or a ValueError and none."""
        unknown = [name for name in values if name not in self.tags]
        if unknown:
            raise ValueError(f"there is no tag {unknown[0]}")
        accepted = [(self.tags[name], self.tags[name].accept(v)) for name, v in values.items()]
        for tag, value in accepted:
            if not isinstance(tag.declared, Command):
                tag.write(value)
            elif value:
                tag.write(True)
                scans = round(tag.declared.hold_s / self.machine.period_s)
                self._held[tag] = self.plc.scans + max(scans, self._every[tag.owner])
            elif tag.declared.hold_s:
                tag.write(False)

    def load(self, program: Program) -> None:
        """Makes a prepared program the one that `cmd.start` runs."""
        if self.plc.in_job:
            self.plc.refuse("load", "a job is under way; stop it first")
            return
        self.program = program
        self.plc.program, self.plc.complete = Path(program.file).name, False
        self._tell(lambda block: block.load(program))

    def report_late(self, late_ms: float) -> None:
        """The clock's only way into the logic: the coming scan is too late to trust."""
        self.plc.overrun.trip(f"by {late_ms:.0f} ms")

    def step(self, inputs: Sequence[bytes | None]) -> list[bytes]:
        """One scan. `inputs` has each device's new image, or None where none has arrived."""
        plc, engine = self.plc, self.engine
        scan = plc.scans
        for port, image in zip(self.ports, inputs, strict=True):
            if image is not None:
                port.take(image)
        if plc.resetting and plc.crashed.active and plc.scans == plc.reset_ends - plc.settle_scans:
            engine.revive()
        engine.run(scan)
        if self._held:
            self._release_commands()
        if plc.fault or plc.crashed.active:
            engine.drive_in_fault()
        else:
            engine.drive()
        outputs = [port.give(scan) for port in self.ports]
        if None in outputs:
            return self.safe_outputs()
        return outputs  # type: ignore[return-value]

    def safe_outputs(self) -> list[bytes]:
        """Every output at its safe value, as sent when the controller shuts down."""
        self.engine.drive_safe()
        return [port.give(self.plc.scans) or port.outputs for port in self.ports]

    def unmet(self, permit: str) -> list[str]:
        """Why a permit is withheld: a line for each interlock that is not met."""
        return [
            f"{getattr(tag.declared, 'message', tag.doc)} ({tag.name})"
            for tag in self.engine.wiring.pools.get(permit, [])
            if not tag.read()
        ]

    def permits(self) -> list[str]:
        """The names of all permits that blocks ask for."""
        nodes = (instance.node for instance in self.engine.order)
        return sorted({pin.pool for node in nodes for _, pin in node.declared(Permit)})

    def _release_commands(self) -> None:
        for tag, until in list(self._held.items()):
            if self.plc.scans >= until:
                tag.write(False)
                del self._held[tag]

    def _announce(self, event: Event) -> None:
        self._tell(lambda block: block.changed(event))

    def _tell(self, call: Callable[[Block], None]) -> None:
        for index, instance in enumerate(self.engine.order):
            try:
                call(instance.node)
            except Exception as error:
                self.engine.halt(index, error)

    def _block_failed(self, instance: Instance, error: Exception) -> None:
        if instance.node is self.plc:
            raise error
        *_, (frame, line) = traceback.walk_tb(error.__traceback__)
        self.plc.crashed.trip(
            f"{instance.node.name} of the plugin '{instance.plugin}' raised "
            f"{type(error).__name__} at {Path(frame.f_code.co_filename).name}:{line}: {error}"
        )
