"""The pulse generator: which condition it runs, and when it may be on."""

from __future__ import annotations

from typing import Any

from softplc import (
    HOLD,
    Alarm,
    Block,
    Input,
    InputError,
    Machine,
    Origin,
    Output,
    Permit,
    Program,
    Variable,
    suggest,
)

from ..motion import IN_STEP, Toolpath
from .pools import CURRENT_SCALE, DISCHARGE, OFF_TIME_SCALE
from .technology import Condition, Technology, conditions_of

ANSWER_S = 0.5


class Generator(Block):
    """On only while the job runs on a stretch to be cut, with every `discharge` interlock met."""

    role_name = "generator"

    words: Input[dict[str, Any]] = Input(dict, source="path.words")
    cutting = Input(bool, source="path.cutting")
    permitted = DISCHARGE
    fresh = Permit("fresh")
    in_step = IN_STEP
    current_scale = CURRENT_SCALE
    off_time_scale = OFF_TIME_SCALE
    active = Input(bool, safety=True, doc="The generator reports its output on")
    generator_fault = Input(bool, default=False, safety=True)

    on = Output(bool, io=True, safety=True, doc="The discharge is switched on")
    on_time_us = Output(float, unit="us", safe=HOLD, io=True, doc="Pulse length")
    off_time_us = Output(float, unit="us", safe=HOLD, io=True, doc="Pause between pulses")
    current_a = Output(float, unit="A", safe=HOLD, io=True, doc="Peak current")
    open_voltage_v = Output(float, unit="V", safe=HOLD, io=True, doc="Voltage across an open gap")
    grouped = Output(bool, safe=HOLD, io=True, doc="Pulses come in bursts")
    servo_level = Output(float, safe=HOLD, io=True, doc="The generator's own servo code")
    gap_mm = Output(float, unit="mm", safe=HOLD, doc="The condition's overcut per side")
    condition = Output(str, safe=HOLD, doc="The condition in force")
    on_h = Output(float, unit="h", safe=HOLD, retain=True, doc="Time with the discharge on")

    faulted = Alarm("Generator fault", remedy="Read the generator's display, then reset")
    disobeys = Alarm(
        "The generator's output does not follow its command",
        remedy="Switch the generator off at its isolator, and have it checked",
    )

    disagreed_s = Variable(0.0)
    applied: Variable[list[Any]] = Variable([])

    conditions: dict[str, Condition]
    default: str

    def setup(self, machine: Machine) -> None:
        self.conditions = conditions_of(machine)
        self.default = machine.section(Technology).condition

    def prepare(self, program: Program) -> None:
        path = Toolpath.of(program)
        for index, words in enumerate(path.words):
            if (name := words.get("condition", self.default)) not in self.conditions:
                remedy = suggest(name, self.conditions)
                if name in program.data.get("conditions", {}):
                    remedy = "its row here is for another generator, so add it to the table"
                raise InputError(
                    Origin(program.file, path.line_of_words(index)),
                    f"there is no condition {name} in the technology table; {remedy}",
                )
        used = {words.get("condition", self.default) for words in path.words}
        for name, row in program.data.get("conditions", {}).items():
            if name in used:
                # Another generator's codes could mean any current here, so they are never sent.
                program.warnings.append(
                    f"{Origin(program.file, row['line'])}: this machine's own {name} is used, not "
                    "the program's row; check that they agree"
                )

    def scan(self, dt: float) -> None:
        wanted = [
            self.words.get("condition", self.default),
            self.current_scale,
            self.off_time_scale,
        ]
        if wanted != self.applied:
            self.applied = wanted
            self._apply(str(wanted[0]))
        self.on = (
            self.plc.running and self.cutting and self.permitted and self.fresh and self.in_step
        )
        if self.active:
            self.on_h += dt / 3600
        if self.generator_fault:
            self.faulted.trip()
        self.disagreed_s = self.disagreed_s + dt if self.on != self.active and self.fresh else 0.0
        if self.disagreed_s > ANSWER_S:
            self.disobeys.trip("it stays on" if self.active else "it stays off")

    def _apply(self, name: str) -> None:
        row = self.conditions[name]
        self.condition, self.gap_mm = name, row.gap_mm
        self.on_time_us, self.off_time_us = row.on_time_us, row.off_time_us * self.off_time_scale
        self.current_a, self.open_voltage_v = row.current_a * self.current_scale, row.open_voltage_v
        self.grouped, self.servo_level = row.grouped, row.servo_level
