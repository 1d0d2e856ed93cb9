"""What befalls a run, drawn from its seed: faults of the machine, lies of its sensors, and keys."""

import math
import random
import re
from typing import NamedTuple

from campaign.keys import SWITCHES, commands_of, writes
from campaign.noise import inputs_of
from softplc.fieldbus.codec import value_range

LIES = "stuck", "noise", "nan"
RECOVERABLE = {
    *("short", "arc", "wire_break", "estop", "low_level", "fire", "overheat", "tank_leak"),
    *("drive_fault", "drive_restart", "power_loss", "link_loss"),
}
"""Once one of these has ended, the job must be able to go on."""
BUTTONS = "cmd.pause", "cmd.start", "cmd.reset", "cmd.home"
HIDDEN_BY = {
    "fire": r"no_fire",
    "overheat": r"temperature_c",
    "tank_leak": r"tank_(full|empty)",
    "low_level": r"(level|flow)_ok",
    "wire_break": r"wire_ok",
    "estop": r"estop_ok",
    "short": r"mean_|_count|contact$",
    "arc": r"mean_|_count",
    "contactor_stuck": r"_closed",
    "clamp_stuck": r"clamped",
    "head_jam": r"eccentricity|rotation",
    "jam": r"\b{0}\b.*(feedback|scale)",
    "push": r"\b{0}\b.*(feedback|scale)",
    "drive_fault": r"\b{0}\b.*(drive_fault|enabled)",
    "drive_restart": r"\b{0}\b.*(count_lost|home_switch)",
}
"""The inputs that show each fault. Chance alone would seldom pair a fault with its own sensor."""
TYPICAL = {
    "mean_voltage_v": 100,
    "mean_current_a": 10,
    "temperature_c": 60,
    "pressure_kpa": 400,
    "tension_n": 30,
    "wire_speed_m_s": 10,
    "spool_kg": 5,
    "resistivity_ohm_cm": 50_000,
    "eccentricity_mm": 0.1,
    "rotation_deg": 360,
    "feedback": 1,
    "scale": 1,
}
"""The size of a believable reading. Any other number is a counter."""


class Fault(NamedTuple):
    at_s: float
    text: str
    """KIND[:TARGET][=VALUE]"""
    lasts_s: float = math.inf

    @property
    def kind(self):
        return self.text.partition(":")[0]

    @property
    def target(self):
        return self.text.partition(":")[2].partition("=")[0]

    @property
    def value(self):
        return float(self.text.partition("=")[2])

    @property
    def duration(self):
        return f"+{self.lasts_s:g}" if self.lasts_s < math.inf else ""

    def __str__(self):
        return f"{self.text}@{self.at_s:.3f}{self.duration}"


class Key(NamedTuple):
    at_s: float
    name: str
    typed: dict | None = None
    """Every tag that is written, if that is more than a press."""

    @property
    def values(self):
        return self.typed or {self.name: True}

    def __str__(self):
        return f"{self.name if self.values == {self.name: True} else self.values}@{self.at_s:.3f}"


class Moments(NamedTuple):
    """Of the undisturbed run."""

    homed_s: float
    sparks_s: float
    complete_s: float


def is_recoverable(event):
    if isinstance(event, Key):
        return event.name in BUTTONS
    return event.kind in (*RECOVERABLE, *LIES, "jam") and event.lasts_s < math.inf


def faults_of(plant):
    """The machine's own faults that take no value, by kind."""
    found = {}
    for name in (known["fault"] for known in plant.known_faults()):
        kind, _, target = name.partition(":")
        if kind not in LIES and not (kind == "power_loss" and target):
            found.setdefault(kind, []).append(name)
    return found


class Author:
    """Draws the scripts of one machine."""

    def __init__(self, sim, moments):
        self.moments, self.inputs = moments, inputs_of(sim.machine)
        self.faults = faults_of(sim.plant)
        self.faults["push"] = [name.replace("jam", "push") for name in self.faults["jam"]]
        tags = sim.controller.tags
        self.keys = [*commands_of(tags), *(key for key in SWITCHES if key in tags)]
        self.draw = random.Random()

    def script(self, seed):
        draw = self.draw
        draw.seed(seed)
        at_s, events = self._moment(), []
        scenes = self._fault, self._lie, self._hidden_fault, self._two_at_once, self._keys
        for _ in range(draw.choice([1, 1, 2, 2, 3])):
            events += draw.choices(scenes, [4, 5, 2, 3, 5])[0](at_s)
            # Half of the scenes follow hard on the last, to meet the machine as it recovers.
            at_s = at_s + draw.uniform(0, 0.8) if draw.random() < 0.5 else self._moment()
        events = [event._replace(at_s=round(max(0.0, event.at_s), 3)) for event in events]
        return sorted(events, key=lambda event: event.at_s)

    def _moment(self):
        homed_s, sparks_s, complete_s = self.moments
        spans = (0, 0), (0, homed_s), (homed_s, sparks_s), (sparks_s, complete_s)
        return self.draw.uniform(*self.draw.choices(spans, [1, 3, 3, 18])[0])

    def _lasting(self, for_ever):
        return (
            math.inf
            if self.draw.random() < for_ever
            else round(10 ** self.draw.uniform(-2, 0.1), 3)
        )

    def _fault(self, at_s, kinds=None, for_ever=0.15):
        kind = self.draw.choice(kinds or sorted(self.faults))
        text = self.draw.choice(self.faults[kind])
        if kind == "push":
            by = self.draw.choice([-1, 1]) * 10 ** self.draw.uniform(-2, 0)
            return [Fault(at_s, f"{text}={by:.3f}")]
        # A machine that stays dead shows nothing more.
        return [Fault(at_s, text, self._lasting(0 if kind == "power_loss" else for_ever))]

    def _lie(self, at_s):
        draw = self.draw
        name = draw.choice(list(self.inputs))
        if draw.random() < 0.5:
            # The drives have most of the inputs, so half of the draws are by kind of input.
            kind = draw.choice(sorted({name.rpartition(".")[2] for name in self.inputs}))
            name = draw.choice([name for name in self.inputs if name.endswith(f".{kind}")])
        floats = [name for name, point in self.inputs.items() if point.type == "float32"]
        if floats and draw.random() < 0.3:
            text = f"nan:{draw.choice(floats)}"
        elif draw.random() < 0.08:
            text = f"stuck:{draw.choice(sorted({name.partition('.')[0] for name in self.inputs}))}"
        else:
            text = self._lie_of(name)
        return [Fault(at_s, text, self._lasting(0.65))]

    def _lie_of(self, name):
        draw, point = self.draw, self.inputs[name]
        how = draw.choice(["frozen", "low", "high", "any", "noise"])
        if how == "frozen":
            return f"stuck:{name}"
        if point.bit is not None:
            if how == "noise":
                return f"noise:{name}={draw.uniform(0.1, 0.6):.2f}"
            level = {"low": 0, "high": 1}.get(how, draw.randrange(2))
            return f"stuck:{name}={level}"
        size = TYPICAL.get(name.rpartition(".")[2], 0xFFFF)
        low, high = (min(max(end, -1e6), 1e6) for end in value_range(point))
        if how == "noise":
            return f"noise:{name}={min(size, high / 2) * 10 ** draw.uniform(-2, 0):.4f}"
        if how == "any":
            value = draw.uniform(max(low, -size), min(high, size))
        else:
            value = math.trunc(high) if how == "high" else draw.choice([0, math.trunc(low)])
        return f"stuck:{name}={round(value) if name.endswith('_count') else round(value, 3)}"

    def _hidden_fault(self, at_s):
        """An input freezes, and then the fault comes that it is there to show."""
        (fault,) = self._fault(at_s, sorted(self.faults.keys() & HIDDEN_BY), for_ever=0.5)
        pattern = HIDDEN_BY[fault.kind].format(fault.target)
        names = [name for name in self.inputs if re.search(pattern, name)]
        name = self.draw.choice(names or list(self.inputs))
        return [Fault(at_s - self.draw.uniform(0.01, 0.2), f"stuck:{name}"), fault]

    def _two_at_once(self, at_s):
        scenes = self.draw.choices([self._fault, self._lie], k=2)
        return scenes[0](at_s) + scenes[1](at_s + self.draw.choice([0, 0.004, 0.05]))

    def _keys(self, at_s):
        """Most keys are refused while a job runs, so a burst often begins by ending that."""
        draw = self.draw
        names = [draw.choice([*BUTTONS, *["cmd.pause"] * 3, "cmd.stop", "cmd.stop"])]
        names += draw.choices(self.keys, k=draw.choice([0, 1, 2, 4]))
        if draw.random() < 0.3:
            draw.shuffle(names)
        keys = []
        for name in names:
            keys.append(Key(at_s, name, writes(name, draw)))
            at_s += 10 ** draw.uniform(-2, -0.5)
        return keys
