import pytest

LINE = "G92 X0 Y0\nG01 X{}\nM02"


def boss(low, high):
    return f"plant.stock.workpiece={{boss: {{x: [{low}, {high}], height_mm: 6}}}}"


@pytest.mark.parametrize(("max_scale", "breaks"), [(4, False), (1, True)])
def test_backing_off_saves_the_wire_at_a_step(job, max_scale, breaks):
    settings = boss(1, 9), f"blocks.back_off.max_scale={max_scale}"
    sim = job(LINE.format(1.2), *settings, machine="wire_slow", thickness=6, attended=False)
    assert bool(sim.run_job()["part"]["wire_breaks"]) == breaks


@pytest.mark.parametrize("edges", [(1.3, 9), (-9, 1.3), None])
def test_a_step_up_or_down_is_noticed_where_it_is(job, edges):
    settings = [boss(*edges)] if edges else []
    sim = job(LINE.format(1.6), *settings, "blocks.back_off.bearable=1", thickness=3)
    noticed = []
    sim.watchers.append(lambda: sim["back_off.stepping"] and noticed.append(sim["path.x"]))
    assert sim.run_job()["state"] == "complete"
    assert noticed[:1] == ([pytest.approx(1.35, abs=0.16)] if edges else [])


def test_full_power_returns_some_way_after_a_break(job):
    sim = job(LINE.format(2.0), machine="wire_slow", thickness=3, faults=["wire_break@0.5"])
    seen = []
    sim.watchers.append(
        lambda: (
            sim["wire.breaks"]
            and sim["gap.measuring"]
            and seen.append(sim["generator.off_time_us"])
        )
    )
    sim.run_job()
    assert (seen[20], seen[-20]) == (32, 16)
