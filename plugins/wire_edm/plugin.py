"""What the wire cutting plugin offers."""

from softplc import Block, PlantModel, hookimpl

from .automatic_threading import AutomaticThreading
from .back_off import BackOff
from .corners import CornerControl
from .cycles.probe import WireProbe
from .cycles.ring import RING
from .display import DISPLAY
from .drum import Drum
from .dry_run import DryRunGuard
from .feed import WireFeed
from .lag import WireLag
from .last_break import LastBreak
from .manual_threading import ManualThreading
from .resistivity import Resistivity
from .spool import Spool
from .stall import WireStallGuard
from .taper import Taper
from .tension import Tension
from .watch import WireWatch

API_VERSION = 1
REQUIRES = ("motion", "discharge", "nc")


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "automatic_threading": AutomaticThreading,
        "back_off": BackOff,
        "corner_control": CornerControl,
        "drum": Drum,
        "last_wire_break": LastBreak,
        "manual_threading": ManualThreading,
        "resistivity": Resistivity,
        "spool": Spool,
        "taper": Taper,
        "tension": Tension,
        "wire_dry_run": DryRunGuard,
        "wire_feed": WireFeed,
        "wire_lag": WireLag,
        "wire_probe": WireProbe,
        "wire_stall_guard": WireStallGuard,
        "wire_watch": WireWatch,
    }


@hookimpl
def softplc_extensions() -> list[object]:
    return [*DISPLAY, RING]


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    from .plant.bow import Bow
    from .plant.drum import WireDrum
    from .plant.guides import Guides
    from .plant.spool import WireSpool
    from .plant.stock import Stock
    from .plant.water import Water
    from .plant.wire import Wire

    return {
        "water": Water,
        "wire": Wire,
        "wire_bow": Bow,
        "wire_drum": WireDrum,
        "wire_guides": Guides,
        "wire_spool": WireSpool,
        "wire_stock": Stock,
    }
