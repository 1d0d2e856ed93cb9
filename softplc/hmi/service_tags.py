"""The tags that the service process holds itself, beside the scan's."""

from __future__ import annotations

from softplc.core.declarations import Command, Output, Parameter
from softplc.core.node import Node
from softplc.files.errors import Origin

MAX_PROGRAM_NUMBER = 65535


class ServiceTags(Node):
    """What a panel needs that no block knows. They are not recorded, and no block can read them."""

    program = Parameter(
        0, low=0, high=MAX_PROGRAM_NUMBER, doc="The number of the program that hmi.load loads"
    )
    load = Command("Load the program whose file name starts with that number")
    loading = Output(bool, doc="A program is being compiled")
    loaded = Output(int, doc="The loaded program's number; 0 if it has none")
    rotate_deg = Parameter(
        0.0, unit="deg", low=-360, high=360, doc="The turn for hmi.transform, counter-clockwise"
    )
    mirror = Parameter(0, low=0, high=2, doc="For hmi.transform: 0 no mirror, 1 in X, 2 in Y")
    scale = Parameter(1.0, low=0.001, high=1000, doc="The factor for hmi.transform")
    transform = Command("Load the loaded program again, mirrored, scaled and turned")
    transformed = Output(str, doc="How the loaded program was changed; empty if it was not")
    refusals = Output(int, doc="Commands refused since start-up; plc.refusal says why")
    alarms = Output(int, doc="How many alarms and warnings are active")
    first_alarm = Output(int, doc="1 + the address of the first alarm to trip; 0 if there is none")
    remedy = Output(str, doc="What to do about the first alarm to trip")
    blocker = Output(str, doc="The first reason why a start would be refused; empty if none")
    blocker_code = Output(int, doc="hmi.blocker as a number that stays the same; 0 if none")
    time_left_s = Output(float, unit="s", doc="Estimated time to the job's end; -1 if unknown")
    nothing_kept = Output(bool, doc="There is no state folder, so a restart loses everything")

    def __init__(self) -> None:
        super().__init__("hmi", Origin("hmi"))
        self.time_left_s = -1.0

    def choose(self, parameter: str, value: float) -> None:
        """Sets a parameter, as the scan sets those of its blocks."""
        setattr(self, parameter, value)
