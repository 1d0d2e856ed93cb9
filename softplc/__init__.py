"""softplc's plugin API. What is not exported here is private."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from softplc.cli.arguments import machine_command, pyplot
    from softplc.core.alarms import Alarm
    from softplc.core.block import Block
    from softplc.core.declarations import (
        HOLD,
        Command,
        Input,
        Interlock,
        Output,
        Parameter,
        Permit,
        Pool,
        Setting,
        Variable,
    )
    from softplc.core.errors import InputError, Origin, suggest
    from softplc.core.hookspec import hookimpl
    from softplc.core.machine import Machine, load_machine
    from softplc.core.program import Program
    from softplc.core.sequence import Sequence
    from softplc.core.states import Event, State
    from softplc.core.table import Table, read_table
    from softplc.core.text import decode_text, read_bytes
    from softplc.core.validation import Schema, validate
    from softplc.core.yaml_reader import Section, parse_yaml
    from softplc.hmi.display import Plot, Readout, Shares
    from softplc.sim.charts import Chart
    from softplc.sim.model import Fault, PlantModel
    from softplc.sim.simulation import Simulation

__all__ = [
    "HOLD",
    "Alarm",
    "Block",
    "Chart",
    "Command",
    "Event",
    "Fault",
    "Input",
    "InputError",
    "Interlock",
    "Machine",
    "Origin",
    "Output",
    "Parameter",
    "Permit",
    "PlantModel",
    "Plot",
    "Pool",
    "Program",
    "Readout",
    "Schema",
    "Section",
    "Sequence",
    "Setting",
    "Shares",
    "Simulation",
    "State",
    "Table",
    "Variable",
    "decode_text",
    "hookimpl",
    "load_machine",
    "machine_command",
    "parse_yaml",
    "pyplot",
    "read_bytes",
    "read_table",
    "suggest",
    "validate",
]

# Loaded on first use, so that `softplc --help` does not wait for numpy and pydantic.
_HOMES = {
    "cli.arguments": "machine_command pyplot",
    "core.alarms": "Alarm",
    "core.block": "Block",
    "core.declarations": "HOLD Command Input Interlock Output Parameter Permit Pool Setting "
    "Variable",
    "core.errors": "InputError Origin suggest",
    "core.hookspec": "hookimpl",
    "core.machine": "Machine load_machine",
    "core.program": "Program",
    "core.sequence": "Sequence",
    "core.states": "Event State",
    "core.table": "Table read_table",
    "core.text": "decode_text read_bytes",
    "core.validation": "Schema validate",
    "core.yaml_reader": "Section parse_yaml",
    "hmi.display": "Plot Readout Shares",
    "sim.charts": "Chart",
    "sim.model": "Fault PlantModel",
    "sim.simulation": "Simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names.split():
                return getattr(importlib.import_module(f"softplc.{module}"), name)
        raise AttributeError(f"module 'softplc' has no attribute '{name}'")
