"""Compares a part with one that was made undisturbed."""

import functools

import numpy as np

from campaign.jobs import prepared
from softplc import Simulation

SAME_PART_MM = 0.005


def off_undisturbed_mm(plant, job):
    return _difference_mm(_part_of(plant), _undisturbed(job))


@functools.cache
def _undisturbed(job):
    sim = Simulation(*prepared(job))
    result = sim.run_job()
    assert (result["state"], result["alarms"]) == ("complete", [])
    return _part_of(sim.plant)


def _part_of(plant):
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


def _difference_mm(part, reference):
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
