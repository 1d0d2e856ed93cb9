import pytest

from softplc import InputError

OUT_OF_SQUARE = "plant.guides.out_of_square_mm=[0.3, -0.08]"


def wire_at(sim):
    return sim.truth("guides.bottom_x"), sim.truth("guides.bottom_y")


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("cycle: edge\ntoward: -y", {"y": -0.5}),
        ("cycle: corner\ntoward: -x+y\nreach_mm: 0.8", {"x": -0.5, "y": 0.5}),
        ("cycle: slot_centre", {"x": 0, "size_mm": 1}),
        ("cycle: hole_centre", {"x": 0, "y": 0, "size_mm": 1}),
    ],
)
def test_a_job_reports_what_it_found(job, text, found):
    result = job(text + "\ndistance_mm: 0.5").run_job(60)
    assert result["found"] == pytest.approx(found, abs=0.002)


def test_a_program_cuts_from_where_its_cycle_ended(job):
    block = "plant.stock.workpiece={shape: block, x: [-0.2, 9], y: [-9, 9]}"
    sim = job("G92 X-0.5 Y0\nG181 X1 K0.5\nG01 X0.3\nM02", block)
    assert sim.run_job(60)["state"] == "complete"
    assert wire_at(sim) == pytest.approx((-0.2 + 0.3, 0), abs=0.002)


def test_squaring_sets_the_wire_upright_for_this_job_and_the_next(job):
    sim = job(
        "cycle: square_wire\ndistance_mm: 0.6", OUT_OF_SQUARE, machine="wire_slow", thickness=40
    )
    assert sim.run_job(200)["found"] == pytest.approx(
        {"square_u": -0.3, "square_v": 0.08}, abs=0.005
    )
    sim.home()
    sim["probe.find_edge"] = True
    sim.until("probe.active")
    sim.wait(0.5)
    assert sim.truth("guides.top_x") == pytest.approx(sim.truth("guides.bottom_x"), abs=0.001)
    assert sim.truth("guides.top_y") == pytest.approx(sim.truth("guides.bottom_y"), abs=0.001)


def test_an_aborted_squaring_leaves_no_lean_in_the_next_job(job):
    sim = job("G92 X0 Y0\nG01 X0.3\nM02", thickness=10)
    sim.home()
    sim["probe.square_wire"] = True
    sim.until(lambda: abs(sim.truth("axis.u.position")) > 0.05)
    sim.press("stop")
    sim.wait(0.2)
    sim["axis.u.goal"], sim["axis.u.go"] = 0.0, True
    sim.wait(0.5)
    sim["kinematics.set_upright"] = sim["cmd.start_here"] = True
    sim.wait(0.1)
    assert sim.run_job(60)["state"] == "complete"
    assert sim.truth("axis.u.position") == pytest.approx(0, abs=0.001)


def test_squaring_has_room_in_a_start_hole(job):
    result = job("G84\nM02", thickness=10).run_job(60)
    assert result["found"] == pytest.approx({"square_u": 0, "square_v": 0}, abs=0.01)


def test_squaring_on_a_foil_says_that_it_cannot_tell(job):
    sim = job("G84\nM02", thickness=0.01, attended=False)
    assert "use a taller block" in sim.run_job(60)["message"]
    assert sim["probe.square_u"] == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("G181\nM02", ":1: give one direction"),
        ("G181 X1 Y1\nM02", ":1: give one direction"),
        ("G00 X1.\nG182 X1\nM02", ":2: a corner needs"),
        ("G181 X1 K5\nM02", ":1: give R from 0 and K from 0.28"),
        ("G186 X-1\nM02", ":1: this machine has no C axis"),
        ("cycle: edge\ntoward: up", ":2: "),
    ],
)
def test_a_cycle_that_is_written_wrongly_names_its_line(job, text, message):
    with pytest.raises(InputError, match=message):
        job(text)
