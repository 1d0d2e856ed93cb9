import math

import numpy as np
import pytest

from softplc import Simulation, load_machine
from softplc_plugins.motion import Kind, PathBuilder
from softplc_plugins.wire_edm.corners import find_bends


def test_the_published_case_lags_3_125_um():
    settings = "wire={current_a: 1.0, tension_n: 5.0}", "load_n_m_a=0.05", "modulus_gpa=38"
    sim = Simulation(load_machine("wire_micro", [f"blocks.lag.{s}" for s in settings]))
    sim.home()
    assert sim["lag.lag_um"] == pytest.approx(3.125, abs=0.0005)


@pytest.mark.parametrize("machine", ["wire_fast", "wire_slow", "wire_5axis", "wire_micro"])
def test_the_estimate_is_near_the_plants_bow(job, machine):
    sim = job("G92 X0 Y0\nG01 X5.\nM02", machine=machine, thickness=10)
    sim.home()
    sim.press("start")
    sim.until(lambda: sim.plant.bench.began_s)
    sim.wait(2)
    assert sim["lag.lag_um"] == pytest.approx(1000 * sim.plant.trace()["wire_lag"], rel=0.3)


def corner_error_um(sim):
    rows, eased = [], []

    def watch():
        x, y = (sim.truth(f"guides.bottom_{a}") + sim.truth(f"bow.{a}") for a in "xy")
        if math.hypot(x - 0.7, y) < 0.2:
            rows.append(min(abs(x - 0.7), abs(y)))
            eased.append((sim["generator.off_time_us"], sim["tension.target_n"]))

    sim.watchers.append(watch)
    result = sim.run_job()
    assert (result["state"], result["retreats"]) == ("complete", 0)
    return 1000 * max(rows), np.max(eased, axis=0)


def test_corner_control_cuts_the_error_to_a_quarter(job):
    text = "G92 X0 Y0\n{}\nG01 X0.7\nG01 Y0.3\nM02"
    (off_um, free), (on_um, eased) = (
        corner_error_um(job(text.format(word), machine="wire_slow", thickness=10))
        for word in ("M39", "M37")
    )
    assert on_um < off_um / 4
    assert free.tolist() == [16, 12]
    assert (eased > 1.1 * free).all()


def test_a_short_before_a_corner_does_not_stall_it(job):
    sim = job("G92 X0 Y0\nG01 X0.5\nG01 Y0.2\nM02", machine="wire_slow", thickness=10)
    sim.plant.inject("short@1.7+0.3")
    assert sim.run_job(20)["state"] == "complete"


def borne_um(*moves):
    """The lag that each bend of a path can bear."""
    builder = PathBuilder()
    for x, y, *arc in moves:
        arcs = [arc, arc] if arc else []
        builder.move(Kind.CUT, 1, {}, (x, y, 0, x, y, 0), *arcs)
    path = builder.build()
    return list(1000 * find_bends(path, np.append(0, np.cumsum(path.lengths())), 0.0003)[2])


def test_sharper_and_tighter_bends_bear_less_lag():
    (right,), (slight,) = borne_um((1, 0), (1, 1)), borne_um((1, 0), (2, 0.2))
    (tight,), (wide,) = (borne_um((1, 0), (1 + r, r, 1, r, math.pi / 2)) for r in (0.15, 5))
    assert right < tight < wide
    assert right < slight
    assert wide == pytest.approx(1000 * math.sqrt(2 * 5 * 0.0003))
    assert borne_um((1, 0), (2, 0)) == []


def test_a_long_path_loses_no_corner_between_chunks(monkeypatch):
    zigzag = [(x, (x % 2) * x / 4) for x in range(1, 12)]
    whole = borne_um(*zigzag)
    monkeypatch.setattr("softplc_plugins.wire_edm.corners.CHUNK_ROWS", 3)
    assert len(whole) == 10
    assert borne_um(*zigzag) == whole
