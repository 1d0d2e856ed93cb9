import pytest

from softplc import HOLD, Block, InputError, Output, Parameter, State
from softplc.scan.retention import store as store_module
from softplc.scan.retention.resume import Retention, SavedState
from softplc.scan.retention.store import Store
from support import ELBOW, distance_to_polyline, record


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path / "state")
    store.write({"n": 1})
    store.write({"n": 2})
    yield store
    store.close()


@pytest.mark.parametrize(
    "damage",
    [lambda d: d[:-1], lambda d: b"", lambda d: d.replace(b":2", b":3"), lambda d: bytes(99)],
)
def test_a_damaged_state_falls_back_to_the_last_good_one_and_says_so(store, damage):
    path = store.folder / "state"
    assert store.read() == ({"n": 2}, "")
    path.write_bytes(damage(path.read_bytes()))
    assert store.read() == ({"n": 1}, "the one before it is used")
    assert (store.folder / "state.damaged").exists()


def test_a_later_release_s_state_is_refused_and_left_alone(store, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "FORMAT_VERSION", 99)
        store.write({"n": 3})
    with pytest.raises(InputError, match="later softplc"):
        store.read()
    assert (store.folder / "state").read_bytes().startswith(b"softplc-state 99 ")


def test_two_controllers_cannot_share_a_folder(store):
    with pytest.raises(InputError, match="another controller"):
        Store(store.folder)


def saved_mid_cut(job):
    sim = job(ELBOW)
    retention, program = Retention(sim.controller), sim.controller.program
    sim["servo.reference"] = 0.4
    sim["path.override_percent"] = 90.0
    sim.home()
    sim.press("start")
    sim.until(lambda: sim["path.distance_mm"] > 0.4)
    return SavedState(**retention.state(sim.controller.memory.capture(), program))


@pytest.mark.parametrize(
    ("text", "overrides", "reason"),
    [
        (ELBOW.replace("0.5", "0.7"), [], "the loaded program is not"),
        (ELBOW, ["blocks.axis.x.home_position=1"], "changed in blocks.axis.x.home_position"),
        (ELBOW, ["technology.condition=C001"], "compiles to another path"),
    ],
)
def test_a_changed_program_or_geometry_refuses_the_resume(job, text, overrides, reason):
    saved, sim = saved_mid_cut(job), job(text, *overrides)
    retention = Retention(sim.controller)
    retention.apply(saved)
    assert (sim["plc.state"], sim["plc.in_job"]) == (State.IDLE, False)
    assert reason in sim.result()["alarms"][0]
    still = retention.state(sim.controller.memory.capture(), None)
    assert SavedState(**still).job == saved.job


@pytest.mark.parametrize(
    ("overrides", "reference"),
    [(["devices.io.port=1502"], 0.4), (["blocks.servo.reference=0.3"], 0.3)],
)
def test_retained_parameters_return_unless_the_description_changed_them(job, overrides, reference):
    saved, sim = saved_mid_cut(job), job(ELBOW, *overrides)
    Retention(sim.controller).apply(saved)
    assert (sim["servo.reference"], sim["path.override_percent"]) == (reference, 90)
    assert sim["plc.state"] == State.PAUSED
    assert sim["plc.running_h"] > 0


def test_after_a_power_loss_nothing_moves_until_start_and_the_cut_then_finishes(job):
    sim = job(ELBOW, faults=["power_loss@1.09+0.5"], attended=False)
    sim.run_job()
    assert (sim["plc.state"], sim["plc.restarted"]) == (State.PAUSED, True)
    rows = record(sim, "x", "y", "generator_on")
    sim.wait(3)
    assert {(round(x, 4), round(y, 4), on) for x, y, on in rows} == {
        (round(rows[0][0], 4), round(rows[0][1], 4), 0)
    }
    sim.plant.bench.attended = True
    result = sim.run_job()
    assert (result["state"], result["part"]["wire_breaks"]) == ("complete", 0)
    cut = [row[:2] for row in rows if row[2]]
    assert distance_to_polyline(cut, [(0, 0), (0.6, 0), (0.6, 0.5)]).max() < 0.005


def test_retained_values_follow_a_block_s_new_names_and_units(job, plugin):
    class Oiler(Block):
        dose_ml = Parameter(2000.0, retain=True)
        used_ml = Output(float, safe=HOLD, retain=True)

        def upgrade_saved(self, values):
            for name in ("dose", "used"):
                if f"{name}_l" in values:
                    values[f"{name}_ml"] = 1000 * values.pop(f"{name}_l")

    sim = job(ELBOW, plugin(oiler=Oiler), "blocks.oiler={type: oiler}")
    retained = {"oiler.dose_l": 3.0, "oiler.used_l": 7.0}
    Retention(sim.controller).apply(SavedState(retained=retained, defaults={"oiler.dose_l": 2.0}))
    assert (sim["oiler.dose_ml"], sim["oiler.used_ml"]) == (3000, 7000)
