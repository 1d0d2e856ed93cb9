"""What the plugin offers."""

import softplc as plc

from .codes import CODES
from .extruder import Extruder, Feed
from .heater import Heater
from .plant import Bed, HotEnd

API_VERSION = 1
REQUIRES = ("motion", "nc")


@plc.hookimpl
def softplc_blocks() -> dict[str, type[plc.Block]]:
    return {"heater": Heater, "extruder": Extruder, "programmed_feed": Feed}


@plc.hookimpl
def softplc_plant_models() -> dict[str, type[plc.PlantModel]]:
    return {"hot_end": HotEnd, "bed": Bed}


@plc.hookimpl
def softplc_extensions() -> list[object]:
    return [
        *CODES,
        plc.Readout("Nozzle", "heater.temperature_c", 0),
        plc.Chart("Nozzle", {"Set": "heater.target_c", "True": "plant:hot_end.nozzle_c"}),
    ]
