"""An operator's hands on the keys of the planner."""

from rig import hold


def place(sim, axes="xyz"):
    return [sim.truth(f"axis.{axis}.position") for axis in axes]


def settle(sim, within_s=60):
    sim.step(3)
    sim.until(lambda: not sim["planner.moving"], within_s)
    sim.wait(0.08)


def go(sim, axis, goal):
    sim[f"axis.{axis}.goal"], sim[f"axis.{axis}.go"] = goal, True
    settle(sim)


def step(sim, axis, by):
    sim[f"axis.{axis}.step"] = abs(by)
    sim[f"axis.{axis}.step_{'plus' if by > 0 else 'minus'}"] = True
    settle(sim)


def jog(sim, axis, speed, seconds):
    key = f"axis.{axis}.jog_{'plus' if speed > 0 else 'minus'}"
    sim[f"axis.{axis}.jog_speed"] = abs(speed)
    hold(sim, key, seconds)
    sim[key] = False
    settle(sim)


def command(sim, name):
    sim.press(name)
    settle(sim)


def cut_wire(sim):
    sim["wire.cut"] = True
    sim.until(lambda: not sim["wire.whole"], 10)
    sim.wait(1)


def power_cycle(sim):
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", True)
    sim.wait(0.3)
    sim.plant.set_fault("power_loss", False)
    sim.wait(0.5)


def gaps(sim):
    """A list that gains the gap after every scan. Below 0, the tool is pressed into the work."""
    seen = [1.0]
    sim.watchers.append(lambda: seen.append(sim.truth("stock.gap_mm")))
    return seen
