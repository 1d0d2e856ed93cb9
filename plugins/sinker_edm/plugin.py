"""What the die sinking plugin offers."""

from collections.abc import Generator

from softplc import Block, Chart, Machine, PlantModel, Plot, Program, Readout, hookimpl

from ..discharge import conditions_of
from ..nc import Cycle
from .burn import Burn
from .clearance import Clearance
from .display import PANELS
from .dry_run import DryRunLift
from .face_guard import FaceGuard
from .flushing import Flushing
from .gap_tuner import GapTuner
from .head import OrbitHead
from .jobs.allowances import allow_for_gap
from .jobs.cavity import build_cavity
from .jobs.codes import CODES
from .jobs.schema import CavityJob
from .jump import Jump
from .orbit import Orbit
from .polarity import Polarity
from .protection import ArcProtection
from .stall import StallGuard
from .tank import Tank
from .timer import Timer

API_VERSION = 1
REQUIRES = ("motion", "discharge", "nc")


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "arc_protection": ArcProtection,
        "burn": Burn,
        "dry_run_lift": DryRunLift,
        "electrode_clearance": Clearance,
        "face_guard": FaceGuard,
        "flushing": Flushing,
        "gap_tuner": GapTuner,
        "jump": Jump,
        "orbit": Orbit,
        "orbit_head": OrbitHead,
        "polarity": Polarity,
        "stall_guard": StallGuard,
        "tank": Tank,
        "machining_timer": Timer,
    }


@hookimpl
def softplc_extensions() -> list[object]:
    return [
        *CODES,
        *PANELS,
        Cycle("cavity", CavityJob, build_cavity),
        Readout("Depth", "burn.depth_mm", 3, "burn.final_depth_mm"),
        Readout("Orbit radius", "burn.radius_mm", 3, "burn.final_radius_mm"),
        Readout("Stage", "burn.stage", 0),
        Readout("Polarity", "polarity.workpiece"),
        Plot("Orbit", {"Electrode": ("orbit.x", "orbit.y")}),
        Chart("Stages", {"Stage": "burn.stage", "Workpiece": "polarity.workpiece"}, "bands"),
        Chart("Depth", {"Floor": "plant:stock.depth_mm"}, downward=True),
        Chart("Orbit radius", {"Radius": "burn.radius_mm"}),
        Chart("Jumps", {"Lift": "jump.lift_mm"}),
        Chart("Arc protection", {"Step": "protection.step"}),
    ]


@hookimpl(wrapper=True)
def softplc_compile(machine: Machine) -> Generator[None, Program | None, Program | None]:
    program = yield
    if program and not program.data.get("planned"):
        allow_for_gap(program, conditions_of(machine))
    return program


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
