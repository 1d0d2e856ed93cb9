"""What the wire cutting plugin offers."""

from softplc import Block, PlantModel, hookimpl

from .drum import Drum
from .threading import ManualThreading

API_VERSION = 1
REQUIRES = ("motion", "discharge", "nc")


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {"drum": Drum, "manual_threading": ManualThreading}


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    from .plant.drum import WireDrum
    from .plant.stock import Stock
    from .plant.wire import Wire

    return {"wire": Wire, "wire_drum": WireDrum, "wire_stock": Stock}
