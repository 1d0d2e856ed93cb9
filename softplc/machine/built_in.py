"""Offers the logic types through the same hooks as any plugin. Every machine loads it."""

from softplc.core.block import Block
from softplc.core.plant_model import PlantModel
from softplc.logic.blocks import LogicAlarm, LogicInterlock, Number, Signal
from softplc.logic.plant import SimulatedNumber, SimulatedSignal
from softplc.logic.sensor_check import SensorCheck
from softplc.machine.hookspec import hookimpl

API_VERSION = 1


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "interlock": LogicInterlock,
        "alarm": LogicAlarm,
        "signal": Signal,
        "number": Number,
        "sensor_check": SensorCheck,
    }


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    return {"signal": SimulatedSignal, "number": SimulatedNumber}
