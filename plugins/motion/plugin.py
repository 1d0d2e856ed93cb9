"""What the motion plugin offers."""

from softplc import Block, PlantModel, hookimpl

from .axis import Axis
from .emergency_stop import EmergencyStop
from .follower import Follower
from .kinematics import Kinematics

API_VERSION = 1


@hookimpl
def softplc_blocks() -> dict[str, type[Block]]:
    return {
        "axis": Axis,
        "cartesian": Kinematics,
        "emergency_stop": EmergencyStop,
        "follower": Follower,
    }


@hookimpl
def softplc_plant_models() -> dict[str, type[PlantModel]]:
    from .plant.drive import Drive
    from .plant.safety_circuit import SafetyCircuit

    return {"drive": Drive, "safety_circuit": SafetyCircuit}
