"""What the die sinking plugin offers."""

from pathlib import Path

from softplc import Block, Chart, Machine, PlantModel, Plot, Program, Readout, hookimpl, parse_yaml

from .burn import Burn
from .flushing import Flushing
from .head import OrbitHead
from .jump import Jump
from .orbit import Orbit
from .polarity import Polarity
from .protection import ArcProtection
from .stall import StallGuard
from .tank import Tank

API_VERSION = 1
REQUIRES = ("motion", "discharge", "nc")


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "arc_protection": ArcProtection,
        "burn": Burn,
        "flushing": Flushing,
        "jump": Jump,
        "orbit": Orbit,
        "orbit_head": OrbitHead,
        "polarity": Polarity,
        "stall_guard": StallGuard,
        "tank": Tank,
    }


@hookimpl
def softplc_extensions() -> list[object]:
    depths = {"Floor": "plant:stock.depth_mm", "Ram, jumps aside": "burn.depth_mm"}
    return [
        Readout("Depth", "burn.depth_mm", 3, "burn.final_depth_mm"),
        Readout("Orbit radius", "burn.radius_mm", 3, "burn.final_radius_mm"),
        Readout("Stage", "burn.stage", 0),
        Readout("Polarity", "polarity.workpiece"),
        Plot("Orbit", {"Electrode": ("orbit.x", "orbit.y")}),
        Chart("Stages", {"Stage": "burn.stage", "Workpiece": "polarity.workpiece"}, "bands"),
        Chart("Depth", depths, downward=True),
        Chart("Orbit radius", {"Radius": "burn.radius_mm"}),
        Chart("Jumps", {"Lift": "jump.lift_mm"}),
        Chart("Arc protection", {"Step": "protection.step"}),
    ]


@hookimpl
def softplc_compile(path: Path, content: bytes, machine: Machine) -> Program | None:
    from .jobs.cavity import compile_cavity

    if path.suffix == ".yaml":
        return compile_cavity(
            parse_yaml(content.decode(), str(path)).without(["cycle", "version"]), machine
        )
    return None


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    from .plant import contactor, debris, head, stock, tank

    return {
        "contactor": contactor.Contactor,
        "debris": debris.Debris,
        "orbit_head": head.Head,
        "sinker_stock": stock.Stock,
        "tank": tank.Tank,
    }
