import numpy as np

from softplc import load_machine
from softplc_plugins.discharge import conditions_of
from softplc_plugins.sinker_edm.polarity import polarity_of

TWO = "C790\nG01 Z-0.03\nC104\nG01 Z-0.04 M04\nM02"


def test_the_rule_follows_materials_and_pulse_length():
    for row in conditions_of(load_machine("sinker")).values():
        if row.electrode == "steel" or row.on_time_us >= 80:
            assert polarity_of(row) == "negative"
        elif row.on_time_us <= 10:
            assert polarity_of(row) == "positive"
            assert polarity_of(row.model_copy(update={"polarity": "negative"})) == "negative"


def test_it_switches_only_after_a_dead_time_and_sparks_only_once_confirmed(sinking):
    sim, rows = sinking(TWO), []
    names = "generator.active", "contactor.positive_closed", "contactor.negative_closed"
    sim.watchers.append(lambda: rows.append([sim.truth(name) for name in names]))
    assert sim.run_job(100)["state"] == "complete"
    on, positive, negative = np.array(rows).T
    changes = np.flatnonzero(np.diff(positive) | np.diff(negative))
    assert len(changes) == 4
    assert not any(on[at - 50 : at + 50].any() for at in changes)
    assert (negative[on][0], positive[on][-1]) == (True, True)


def test_a_stuck_contactor_is_an_alarm_and_no_spark(sinking):
    sim = sinking(TWO, attended=False)
    sim.plant.set_fault("contactor_stuck")
    result = sim.run_job(30)
    assert "contactor" in result["alarms"][0]
    assert sim.plant.bench.began_s is None


def test_feedback_lost_in_a_burn_stops_the_discharge(burning):
    sim = burning()
    sim.force("device.io.negative_closed", False)
    sim.step(3)
    assert not sim["generator.on"]
    sim.wait(0.03)
    assert "contactor" in sim["plc.message"]


def test_the_wrong_polarity_wears_the_electrode_more(sinking):
    right, wrong = (
        sinking(f"C790\n{code}\nG01 Z-0.1\nM02").run_job(60)["part"]["electrode_wear_mm"]
        for code in ("M78", "M76")
    )
    assert wrong > 10 * right > 0
