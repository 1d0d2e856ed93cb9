"""What the discharge plugin offers."""

from softplc import Block, PlantModel, Schema, hookimpl

from .contact import ContactGuard
from .gap import GapMonitor
from .generator import Generator
from .pump import Pump
from .servo import GapServo
from .technology import Technology

API_VERSION = 1
REQUIRES = ("motion",)


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "contact_guard": ContactGuard,
        "gap_monitor": GapMonitor,
        "gap_servo": GapServo,
        "generator": Generator,
        "pump": Pump,
    }


@hookimpl
def softplc_sections() -> dict[str, type[Schema]]:
    return {"technology": Technology}


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    from .plant.fluid import Fluid
    from .plant.pulses import Pulses

    return {"fluid": Fluid, "pulses": Pulses}
