import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nc_support import actions, apart, compiled, distances, near, path_of, strokes

from softplc_plugins.motion import Kind, Toolpath
from softplc_plugins.nc.writers import iso, three_b
from support import ROOT, sample

WRITERS = {"3b": three_b, "iso": iso}


def wander(seed, count):
    """Lines and arcs of all sizes, none of them on the grid of micrometres."""
    random, blocks = np.random.default_rng(seed), ["G92 X3.21 Y-7.6543", "G91"]
    for _ in range(count):
        arm = 10 ** random.uniform(-2.5, 1) * np.exp(1j * random.uniform(0, math.tau))
        sweep = random.choice([0, 0, 1e-3, math.tau, *random.uniform(-6.28, 6.28, 4)])
        step = arm * (1 - np.exp(1j * sweep)) if sweep else arm
        centre = f" I{arm.real:.9f} J{arm.imag:.9f}" * bool(sweep)
        code = 1 if not sweep else 2 + (sweep > 0)
        blocks.append(f"G0{code} X{step.real:.9f} Y{step.imag:.9f}{centre}")
    return "\n".join([*blocks, "M02"])


def converted(program, target):
    return path_of("\n".join(WRITERS[target].write(program)))


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from(list(WRITERS)))
def test_reading_back_gives_the_same_path(seed, target):
    program = compiled(wander(seed, 12))
    path, back = Toolpath.of(program), converted(program, target)
    shift = path.poses[0, :2] - back.poses[0, :2]
    assert apart(strokes(path), [line + shift for line in strokes(back)]) < 0.001


@pytest.mark.parametrize("target", WRITERS)
def test_there_is_no_drift_over_ten_thousand_blocks(target):
    program = compiled(wander(1, 10_000))
    path, back = Toolpath.of(program), converted(program, target)
    points = back.poses[:, :2] - back.poses[0, :2] + path.poses[0, :2]
    assert distances(path.poses[:, :2], [points]).max() < 0.001
    assert points[-1] == near(path.poses[-1, :2], 0.001)


@pytest.mark.parametrize("name", ["obround.3b", "two_holes.3b"])
def test_3b_is_written_as_the_textbooks_write_it(cli, name):
    file = sample(f"programs/{name}")
    assert (
        cli("convert", "wire_fast", file, "--to", "3b").stdout.split() == file.read_text().split()
    )


def test_3b_counts_on_the_right_axis_at_45_degrees():
    blocks = three_b.write(compiled("G91 G01 X1. Y1.\nX-1. Y1.\nG02 X-2. Y0 I-1. J1.\nM02"))
    assert list(blocks) == [
        "B1000B1000B1000GYL1",
        "B1000B1000B1000GXL2",
        "B1000B1000B828GYSR4",
        "DD",
    ]


def test_iso_keeps_taper_heights_conditions_and_stops():
    cone = "W30.\nH20.\nG52 A3 G41 D100\nG01 X5.\nM00\nC002 G03 I-5.\nG50 G40 G01 X0"
    program = compiled(f"{cone}\nG00 X9. C30.\nM02")
    path, back = Toolpath.of(program), converted(program, "iso")
    for top in (False, True):
        assert apart(strokes(path, top=top), strokes(back, top=top)) < 0.0003
    assert (actions(back), back.poses[-1]) == (actions(path), near(path.poses[-1]))
    assert back.words[back.word_index[-1]]["condition"] == "C002"
    assert compiled("\n".join(iso.write(program))).setup == program.setup


@pytest.mark.parametrize(
    ("text", "target", "said"),
    [("G01 X1.\nU1.\nM02", "3b", "use --to iso"), ("G01 X1.\nG80 X+\nM02", "iso", "'touch'")],
)
def test_what_a_format_cannot_hold_is_refused(cli, write, text, target, said):
    result = cli("convert", "wire_fast", write("job.nc", text), "--to", target)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "job.nc:2: " in result.stderr
    assert said in result.stderr


def test_path_json_has_chords_within_tolerance_on_both_faces(cli, write):
    file = write("cone.nc", "G00 X1.\nG51 A20 G01 X5.\nG03 I-5.\nM02")
    result = json.loads(cli("path", "wire_rtu", file, "--json", "--thickness", 2).stdout)
    assert [(move["line"], move["kind"]) for move in result["moves"]] == [
        (1, "rapid"),
        (2, "cut"),
        (3, "cut"),
    ]
    assert (result["cut_length_mm"], result["warnings"]) == (pytest.approx(4 + 10 * math.pi), [])
    bottom, top = (np.array(result["moves"][2][face]) @ [1, 1j] for face in ("bottom", "top"))
    assert np.abs(bottom[1:] + bottom[:-1]).min() / 2 > 5 - 0.0002
    assert np.abs(top - bottom * (1 - 0.4 * math.tan(math.radians(20)))).max() < 1e-5


def test_the_plot_shows_every_layer(cli, tmp_path):
    job = ROOT / "examples" / "link_die.yaml"
    assert cli("path", "wire_fast", job, "--plot", tmp_path / "path.svg").exit_code == 0
    picture = (tmp_path / "path.svg").read_text()
    assert all(
        name in picture for name in ("Contour", "bottom face", "top face", "Leads", "Rapids")
    )


@pytest.mark.parametrize("name", ["key.3b", "link.dxf", "link.yaml", "link_die.yaml"])
def test_the_examples_fit_the_machine(cli, name):
    result = cli("check", "wire_fast", ROOT / "examples" / name)
    assert (result.exit_code, result.stderr) == (0, "")
    assert np.any(path_of(ROOT / "examples" / name).kinds == Kind.CUT)
