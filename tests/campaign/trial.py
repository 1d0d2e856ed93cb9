"""One seeded run of the campaign."""

import functools
import random
import tempfile
from pathlib import Path

import numpy as np

from campaign.inspector import Inspector, ViolationError
from campaign.jobs import JOBS
from softplc import Fault, Simulation, load_machine

SAME_PART_MM = 0.005
BUTTONS = ("cmd.pause", "cmd.pause", "cmd.start", "cmd.reset", "cmd.home", "jog", "override")
KINDS = {"short", "arc", "wire_break", "estop", "low_level", "fire", "overheat", "drive_fault"}
KINDS |= {"drive_restart", "tank_leak"}
MOVING = {"cmd.start", "cmd.home", "axis.x.jog_plus", "axis.z.jog_plus"}
HALTING = ("estop", "low_level", "fire", "drive_fault", "power_loss")


@functools.cache
def prepared(name, overrides=()):
    machine = load_machine(name, overrides)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "job").write_text(JOBS[name].text)
        return machine, machine.load_program(path, **JOBS[name].options)


@functools.cache
def undisturbed(name):
    sim = Simulation(*prepared(name))
    result = sim.run_job()
    assert (result["state"], result["alarms"]) == ("complete", [])
    return result["machine_time_s"], part_of(sim.plant)


def part_of(plant):
    """A sinker's cavity as the plant measures it, or a wire's stock as its distance fields."""
    stock = plant.models["stock"]
    if hasattr(stock, "layers"):
        return {
            (height, xs.flat[0], ys.flat[0]): field.copy()
            for height, layer in enumerate(stock.layers)
            for xs, ys, field in layer.sheet.tiles()
        }
    measured = stock.summary()
    # A width is two walls.
    walls = [measured[key] / 2 for key in ("width_mm", "length_mm", "diagonal_mm")]
    return np.array([measured["depth_mm"], measured["x_mm"], measured["y_mm"], *walls])


def difference_mm(part, reference):
    """How far any wall of one part lies from the same wall of the other."""
    if not isinstance(part, dict):
        return np.abs(part - reference).max()
    worst = 0.0
    for key in part.keys() | reference.keys():
        solid = np.full((1, 1), -1.0)
        one, other = np.broadcast_arrays(part.get(key, solid), reference.get(key, solid))
        differs = (one > 0) != (other > 0)
        worst = max(worst, np.abs(one - other)[differs].max(initial=0.0))
    return worst


def faults_of(plant):
    names = ["power_loss", "link_loss", *(f"link_loss:{device}" for device in plant.devices)]
    for name, model in plant.models.items():
        for _, fault in model.declared(Fault):
            if fault.kind in KINDS:
                names.append(fault.kind + (f":{name.rpartition('.')[2]}" * fault.targeted))
    return names


class Trial:
    def __init__(self, name, seed, overrides=()):
        self.name, self.sim = name, Simulation(*prepared(name, overrides), seed=seed)
        self.inspector = Inspector(self.sim.plant, JOBS[name])
        self.events, self.script = [], []
        draw, span_s = random.Random(f"{name}:{seed}"), undisturbed(name)[0]
        by_kind = {}
        for fault in faults_of(self.sim.plant):
            by_kind.setdefault(fault.partition(":")[0], []).append(fault)
        at_s = 0.0
        for _ in range(draw.randint(2, 7)):
            # A third of the events follow hard on the last, to meet the machine as it recovers.
            close = at_s and draw.random() < 1 / 3
            at_s = at_s + draw.uniform(0, 2) if close else draw.uniform(0.1, span_s)
            if draw.random() < 0.7:
                fault = draw.choice(by_kind[draw.choice(sorted(by_kind))])
                self.disturb(fault, at_s, round(10 ** draw.uniform(-2, 0.3), 3))
            else:
                self.script.append(f"{(button := draw.choice(BUTTONS))}@{at_s:.3f}")
                self.events.append((at_s, functools.partial(self._press, button, draw.random())))

    def disturb(self, fault, at_s, duration_s):
        self.script.append(f"{fault}@{at_s:.3f}+{duration_s}")
        self.sim.plant.inject(self.script[-1])
        # A fault that ends between two polls is never seen, so only a longer one must halt.
        if fault.startswith(HALTING) and duration_s > self.inspector.reaction_s:
            self.events.append((at_s + self.inspector.reaction_s, self.inspector.halted))

    def _press(self, button, amount):
        if button == "override":
            self.sim["path.override_percent"] = 50 + 50 * amount
        elif button != "jog":
            self.sim[button] = True
        elif self.sim["plc.in_job"] and self.sim["plc.homed"]:
            self.sim["axis.z.jog_plus" if "sinker" in self.name else "axis.x.jog_plus"] = True

    def _watch(self):
        journal = self.sim.controller.journal
        for values in (arguments for call, arguments in journal if call == "write"):
            if values.keys() & MOVING:
                self.inspector.commanded()
            elif "cmd.pause" in values and self.sim.powered:
                self.inspector.halted()
        journal.clear()
        while self.events and self.events[0][0] <= self.sim.plant.bench.time_s:
            action = self.events.pop(0)[1]
            if not self.sim["plc.complete"]:
                action()
        if "(wire.cut)" in self.sim["plc.message"] and self.sim.truth("wire.wire_ok"):
            self.sim["wire.cut"] = True  # The operator does what the prompt asks.
        self.inspector()

    def run(self):
        """How far the part differs from an undisturbed one. Raises ViolationError."""
        self.events.sort(key=lambda event: event[0])
        self.sim.plant.bench.begin()
        self.sim.watchers.append(self._watch)
        span_s, reference = undisturbed(self.name)
        result = self.sim.run_job(limit_s=4 * span_s + 200)
        if result["state"] != "complete":
            raise ViolationError(f"the job ended as {result['state']}: {result['message']}")
        self.inspector.finish()
        if (off_mm := difference_mm(part_of(self.sim.plant), reference)) > SAME_PART_MM:
            raise ViolationError(
                f"the part differs from an undisturbed one by {off_mm * 1000:.1f} um"
            )
        return off_mm
