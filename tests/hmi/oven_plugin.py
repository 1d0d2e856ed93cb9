"""A plugin that the HMI has never heard of, with a tag of every kind and no devices."""

import os

import click
import numpy as np

from softplc import (
    Alarm,
    Block,
    Command,
    Interlock,
    Output,
    Panel,
    Parameter,
    Plot,
    Program,
    Readout,
    hookimpl,
)

API_VERSION = 1


class Oven(Block):
    setpoint = Parameter(20.0, unit="C", low=0.0001, high=300, doc="Temperature to hold")
    batches = Parameter(1, low=1, high=100_000, doc="Batches to bake")
    door_open = Parameter(False, doc="The door is open")
    too_hot = Parameter(False, doc="Trips the alarm")
    recipe = Parameter("", doc="What is being baked")
    ring = Command("Ring the bell")
    crank = Command("Turn while held", hold_s=0.3)

    rings = Output(int, doc="Times rung")
    turns = Output(int, doc="Scans spent turning")
    ticks = Output(int, doc="Counts up")
    minus_ticks = Output(int, doc="Counts down")
    torn = Output(bool, doc="Saw a setpoint and a batch count from different writes")
    closed = Interlock("The door is open", guards=["start"], remedy="Close the door")
    overheated = Alarm("=HYPERLINK(1) <b>hot</b>", remedy="Let it cool")

    def scan(self, dt):
        self.rings += self.ring
        self.turns += self.crank
        self.ticks += 1
        self.minus_ticks -= 1
        self.torn |= self.batches > 100 and self.setpoint != self.batches
        self.closed = not self.door_open
        if self.too_hot:
            self.overheated.trip()


@hookimpl
def softplc_blocks():
    return {"oven": Oven}


@hookimpl
def softplc_extensions():
    return [
        Readout("Oven temperature", "oven.setpoint", 1, 300),
        Readout("Left out", "oven.absent"),
        Panel("Heat", {"Bread": {"oven.setpoint": 220, "oven.ring": True}, "Gone": "oven.absent"}),
        Panel("Left out", {"Gone": {"oven.ring": True, "oven.absent": 1}}),
        Panel("Heat", {"Batches": "oven.batches"}),
        Plot("Tray", {"Arm": ("oven.rings", "oven.turns")}, lambda _: {"Arm": np.eye(2)}),
    ]


@hookimpl
def softplc_program_options():
    return [click.Option(["--scale"]), click.Option(["--fan"], is_flag=True, default=None)]


@hookimpl
def softplc_compile(path, content, machine, options):
    if content == b"crash":
        os._exit(1)
    if content.startswith(b"wait "):
        with open(content[5:]) as pipe:
            pipe.read()
    if content.startswith(b"bytes "):
        return Program(str(path), arrays={"filling": np.ones(int(content[6:]), np.uint8)})
    return None if content == b"nonsense" else Program(str(path))
